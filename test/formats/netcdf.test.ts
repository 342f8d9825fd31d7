import { readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import h5wasm from "h5wasm/node";
import { type Dataset, type RunOptions, readFiles, readNetcdf } from "shoal";
import { describe, expect, it } from "vitest";
import { netcdf } from "../../lib/formats/netcdf/netcdf.js";
import { withDatabase } from "../../lib/sql/database.js";
import { SOURCE } from "../../lib/sql/schema.js";
import { findInputs } from "../../lib/storage/inputs.js";
import { Stores } from "../../lib/storage/stores.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { type NetcdfVariable, writeNetcdf, writeTrmmDay } from "../support/netcdf.js";

await h5wasm.ready;

const count = (length: number) => Array.from({ length }, (_, at) => at);

/** Takes the format through a planner's and a worker's steps, and runs `query` on its rows as `cells`. */
async function read(path: string, { variable = undefined as string | undefined, query = "", split = 2 ** 30 } = {}) {
  const stores = await Stores.open(newFolder());
  const files = (await findInputs(stores, path)).map((file, source) => ({ ...file, source }));
  const listingGets = stores.traffic.gets;
  return withDatabase({ memoryBytes: 2 ** 30 }, async (database) => {
    const workspace = { stores, database };
    const { schema, settings, notes } = await netcdf.inspect(files, { variable }, workspace);
    const request = { columns: schema, predicate: undefined as never, splitBytes: () => split };
    const splits = await netcdf.split(files, request, settings, workspace);
    const planningGets = stores.traffic.gets - listingGets;
    const opened = await netcdf.open(splits, query ? [...schema, SOURCE] : schema, settings, workspace);
    const rows = await database.rows<object>(`WITH cells AS (${opened.query}) ${query || "FROM cells"}`);
    const columns = schema.map(({ name, type }) => `${name} ${type}`).join(", ");
    return { columns, notes, pieces: splits, planningGets, rows: rows.map(Object.values) };
  });
}

async function run(dataset: Dataset, query: string, options?: RunOptions) {
  const lake = newLake();
  const { stages } = await lake.write(dataset.writeTable("cells"), options);
  return { tasks: stages[0].tasks, rows: (await lake.query(query)).map(Object.values) };
}

/** A file of `v(x)`. */
function series(v: Omit<NetcdfVariable, "dimensions">, x?: Omit<NetcdfVariable, "dimensions">) {
  const variables = { v: { dimensions: ["x"], ...v }, ...(x && { x: { dimensions: ["x"], ...x } }) };
  return newFile("series.nc", writeNetcdf({ dimensions: { x: v.values.length }, variables }));
}

/** A compressed NetCDF-4 file of `v(z, y, x)`, whose cells count up. */
function netcdf4(shape: number[]) {
  const path = join(newFolder(), "cube.nc4");
  const file = new h5wasm.File(path, "w");
  const data = Float32Array.from(count(shape[0] * shape[1] * shape[2]));
  const v = file.create_dataset({ name: "v", data, shape, chunks: [1, shape[1], shape[2]], compression: "gzip" });
  ["z", "y", "x"].forEach((name, at) => {
    const scale = file.create_dataset({ name, data: new Int32Array(shape[at]) });
    scale.make_scale("This is a netCDF dimension but not a netCDF variable.");
    v.attach_scale(at, `/${name}`);
  });
  file.close();
  return path;
}

function classic([z, y, x]: number[], unlimited?: string) {
  const v = { dimensions: ["z", "y", "x"], type: "short" as const, values: count(z * y * x) };
  const along = { dimensions: ["z"], type: "short" as const, values: count(z) };
  return writeNetcdf({ dimensions: { z, y, x }, variables: { z: along, v }, unlimited });
}

const day = (attributes = {}) => writeTrmmDay([0.1], [-49.875], [2], attributes);

describe.skipIf(!hasShared)("real files, against Python's netCDF4", () => {
  it.each([
    {
      path: "wavelet/3B42_Daily.19991231.7.test.nc",
      columns: "time TIMESTAMP, lon DOUBLE, lat DOUBLE, precipitation FLOAT",
      figures: [20, 20, 0, 0.15000000596046448, 0.013500000163912774],
      cell: ["1999-12-31 00:00:00", -84.125, -48.875, 0],
    },
    {
      path: "wavelet/era5_daily_cancities_1990-1993.nc",
      variable: "pr",
      columns: "location VARCHAR, time TIMESTAMP, pr FLOAT",
      figures: [7305, 7305, -5.174012884801016e-10, 0.0006941973115317523, 2.9388163326733564e-5],
      cell: ["Saskatoon", "1992-04-14 00:00:00", 5.2817005780525506e-5],
    },
    {
      path: "geo/bcsd_obs_1999.nc",
      variable: "tas",
      columns: "time TIMESTAMP, latitude DOUBLE, longitude DOUBLE, tas FLOAT",
      figures: [32076, 24960, -0.42096781730651855, 29.385807037353516, 15.48932353136367],
      cell: ["1999-09-30 00:00:00", 35.5625, -80.1875, 20.541500091552734],
    },
    {
      path: "geo/era5land_rwanda_20160101.nc",
      variable: "pev",
      columns: "time TIMESTAMP, latitude DOUBLE, longitude DOUBLE, pev DOUBLE",
      figures: [15624, 15624, -0.0228213908885328, 3.849662968951825e-5, -0.0038427257628809],
      cell: ["2016-01-01 17:00:00", -1.3, 28, -0.015041513114755144],
    },
    {
      path: "geo/era5land_monthly_t2m_1981-2018.nc",
      columns: "time TIMESTAMP, latitude DOUBLE, longitude DOUBLE, t2m DOUBLE",
      figures: [19152, 19152, 254.94019417085116, 293.16889846250155, 273.1659009203779],
      cell: ["2008-02-01 00:00:00", 46.7, 10.8, 266.3762221639713],
    },
    {
      path: "geo/meteogalicia_wrf_cft_20130417.nc.gz",
      columns: "time TIMESTAMP, y DOUBLE, x DOUBLE, cft FLOAT",
      figures: [940896, 940896, 0, 1.2211222648620605, 0.10480128252218576],
      cell: ["2013-04-19 21:00:00", 672, 1536, 0],
    },
  ])("$path", async ({ path, variable, columns, figures, cell }) => {
    const names = columns.split(", ").map((column) => column.split(" ")[0]);
    const value = names.at(-1);
    const atCell = cell.slice(0, -1).map((coordinate, at) => `${names[at]} = '${coordinate}'`);
    const query = `SELECT count(*)::INT AS cells, count(${value})::INT, min(${value}), max(${value}), avg(${value}),
      list(${value}) FILTER (${atCell.join(" AND ")}) FROM cells`;
    const found = await read(shared(`data/${path}`), { variable, query, split: 600_000 });
    expect(found.columns).toBe(columns);
    expect(found.rows).toEqual([[...figures.slice(0, 4), expect.closeTo(figures[4], 10), cell.slice(-1)]]);
  });

  it("lists the variables when none stands out, or the one named is not there", async () => {
    const path = shared("data/geo/bcsd_obs_1999.nc");
    const listed = "The variables are: pr(time, latitude, longitude), tas(time, latitude, longitude)";
    await expect(read(path)).rejects.toThrow(`${path}: name the variable to read. ${listed}`);
    await expect(read(path, { variable: "rain" })).rejects.toThrow(`no numeric variable "rain". ${listed}`);
  });
});

describe("values", () => {
  it.each<[string, Omit<NetcdfVariable, "dimensions">, unknown[]]>([
    [
      "packed",
      {
        type: "short",
        values: [4, -1, -2],
        attributes: { scale_factor: 0.5, add_offset: 10, _FillValue: -1, missing_value: -2 },
      },
      [12, null, null],
    ],
    ["a double mark in floats", { values: [-9999.9, NaN, 1], attributes: { missing_value: -9999.9 } }, [null, null, 1]],
    ["never written", { values: [9.969209968386869e36, 1] }, [null, 1]],
    ["signed bytes", { type: "byte", values: [-1, -2], attributes: { _FillValue: -1 } }, [null, "-2"]],
    ["unsigned", { type: "byte", values: [-1, -2], attributes: { _FillValue: -1, _Unsigned: "true" } }, [null, "254"]],
  ])("%s", async (_, variable, expected) => {
    expect((await read(series(variable))).rows).toEqual(expected.map((value, at) => [String(at), value]));
  });

  it("reads char coordinates as text, and keeps odd names as names", async () => {
    const [place, rain] = ['pla"ce', "lluvia'); --ñ"];
    const variables = {
      [place]: { dimensions: [place, "n"], type: "char" as const, values: Buffer.from("Coruña\0O'Hío  ") },
      [rain]: { dimensions: [place], values: [1, 2] },
    };
    const found = await read(newFile("a.nc", writeNetcdf({ dimensions: { [place]: 2, n: 8 }, variables })));
    expect(found.columns).toBe(`${place} VARCHAR, ${rain} FLOAT`);
    expect(found.rows.flat()).toEqual(["Coruña", 1, "O'Hío", 2]);
  });
});

describe("time", () => {
  const timed = (value: number, attributes: Record<string, string>) =>
    read(series({ values: [1] }, { type: "double", values: [value], attributes }));

  it.each([
    [0.041666667, "days since 2000-01-01", "gregorian", "2000-01-01 01:00:00"],
    [90, "minutes since 1992-10-8 15:15:42.5 -6:00", "standard", "1992-10-08 22:45:42.5"],
    [-1, "seconds since 1970-01-01T00:00:00Z", "standard", "1969-12-31 23:59:59"],
    [17067072, "hours since 1-1-1 00:00:0.0", "standard", "1948-01-01 00:00:00"],
    [17067072, "hours since 1-1-1 00:00:0.0", "proleptic_gregorian", "1948-01-03 00:00:00"],
  ])("%d %s (%s)", async (value, units, calendar, expected) => {
    expect((await timed(value, { units, calendar })).rows).toEqual([[expected, 1]]);
  });

  it.each([
    ["days since 2000-01-01", "none", 'has the calendar "none"'],
    ["moons since 2000-01-01", "standard", 'has the units "moons since'],
    ["days since 2001-02-30", "standard", "has the units"],
    ["days since 1500-01-01", "standard", "outside the Gregorian calendar"],
  ])("refuses %s (%s)", async (units, calendar, message) => {
    await expect(timed(0, { units, calendar })).rejects.toThrow(message);
  });

  const header = (start: string, stop: string) => ({
    FileHeader: `StartGranuleDateTime=${start}:00.000Z;\nStopGranuleDateTime=${stop}:59.999Z;`,
  });
  it.each([
    ["3B42_Daily.19991231.7.nc4", {}, "name", "00"],
    ["rain_1999-12-31.nc", {}, "name", "00"],
    ["made_20160720.nc", { BeginDate: "1999-12-31" }, "BeginDate", "00"],
    ["19991231.nc", { BeginDate: "1999-12-30", BeginTime: "22:30:00Z" }, "BeginDate", "00"],
    ["evening.nc", header("1999-12-30T22:30", "1999-12-31T22:29"), "StartGranuleDateTime", "00"],
    ["hours.nc", header("1999-12-31T15:00", "1999-12-31T17:59"), "StartGranuleDateTime", "15"],
  ])("dates %s", async (name, attributes, origin, hour) => {
    const { rows, notes } = await read(newFile(name, day(attributes)));
    expect(rows).toEqual([[`1999-12-31 ${hour}:00:00`, 0.1, -49.875, 2]]);
    expect(notes).toContain(`column time: from each file's ${origin}`);
  });

  it.each(["rain.nc", "19991332.nc", "19990101-19991231.nc"])("finds no date in %s", async (name) => {
    expect((await read(newFile(name, day()))).columns).toBe("lon DOUBLE, lat DOUBLE, precipitation FLOAT");
  });

  it("prefers a lone time variable to the name", async () => {
    const time = { dimensions: [], values: [2], attributes: { units: "days since 2000-01-01" } };
    const bytes = writeNetcdf({ dimensions: { x: 1 }, variables: { time, v: { dimensions: ["x"], values: [5] } } });
    expect((await read(newFile("20160720.nc", bytes))).rows).toEqual([["2000-01-03 00:00:00", "0", 5]]);
  });
});

describe("splitting", () => {
  const MISPLACED = (y: number, x: number) =>
    `SELECT count(*)::INT AS cells, count(DISTINCT v)::INT, count_if(v <> (z * ${y} + y) * ${x} + x)::INT FROM cells`;

  it.each([
    ["classic", () => newFile("a.nc", classic([7, 31, 33]))],
    ["records", () => newFile("a.nc", classic([7, 31, 33], "z"))],
    ["gzipped", () => newFile("a.nc.gz", gzipSync(classic([7, 31, 33], "z")))],
    ["NetCDF-4", () => netcdf4([7, 31, 33])],
    ["gzipped NetCDF-4", () => newFile("a.nc4.gz", gzipSync(readFileSync(netcdf4([7, 31, 33]))))],
  ])("reads every cell once, by several steps or parts of one: %s", async (_, make) => {
    const path = make();
    for (const shares of [3, 20]) {
      const split = statSync(path).size / (shares - 0.5);
      const { rows, pieces: splits } = await read(path, { split, query: MISPLACED(31, 33) });
      expect(splits).toHaveLength(shares);
      expect(rows).toEqual([[7161, 7161, 0]]);
    }
  });

  it("reads a lone record variable, whose records are not padded", async () => {
    const variables = { v: { dimensions: ["t"], type: "short" as const, values: [5, 6, 7] } };
    const path = newFile("a.nc", writeNetcdf({ dimensions: { t: 3 }, variables, unlimited: "t" }));
    expect((await read(path, { query: "SELECT v::INT FROM cells" })).rows).toEqual([[5], [6], [7]]);
  });

  it("shares a variable among a run's tasks", async () => {
    const dataset = readNetcdf(newFile("a.nc", classic([7, 31, 33], "z")));
    const { tasks, rows } = await run(dataset, MISPLACED(31, 33), { splitSize: 6000 });
    expect(tasks).toBe(3);
    expect(rows).toEqual([[7161, 7161, 0]]);
  });

  it("plans a folder of days from one file, and reads it in few tasks", async () => {
    const folder = newFolder();
    for (const at of count(400)) {
      const date = new Date(Date.UTC(1999, 0, 1 + at)).toISOString().slice(0, 10).replaceAll("-", "");
      newFile(`3B42_Daily.${date}.7.nc`, writeTrmmDay([1], [2], [at]), folder);
    }
    const right = "precipitation = time::DATE - DATE '1999-01-01'";
    const query = `SELECT count(*)::INT FROM cells WHERE ${right}`;
    const { rows, planningGets } = await read(folder, { query: `${query} AND precipitation = ${SOURCE.name}` });
    expect({ rows, planningGets }).toEqual({ rows: [[400]], planningGets: 1 });
    expect(await run(readNetcdf(folder), query)).toEqual({ rows: [[400]], tasks: 2 });
  });

  it("matches dimensions by name, and is found by readFiles", async () => {
    const folder = newFolder();
    const grid = (dimensions: string[], values: number[]) =>
      writeNetcdf({ dimensions: { y: 2, x: 2 }, variables: { v: { dimensions, values } } });
    newFile("model=a/1.nc", grid(["y", "x"], [0, 1, 2, 3]), folder);
    newFile("model=b/1.nc.gz", gzipSync(grid(["x", "y"], [0, 2, 1, 3])), folder);
    const query = "SELECT model, count(*)::INT FROM cells WHERE v = 2 * y + x GROUP BY ALL ORDER BY ALL";
    expect((await run(readFiles(folder), query)).rows.flat()).toEqual(["a", 4, "b", 4]);
  });
});

describe("bad files", () => {
  const cube = classic([7, 31, 33], "z");
  const cube4 = readFileSync(netcdf4([7, 31, 33]));
  // The two bytes with which zlib starts.
  const chunk = cube4.indexOf("785e", 0, "hex");

  it.each([
    ["empty", Buffer.alloc(0), "it is not a NetCDF file"],
    ["text", Buffer.from("<html>Not found</html>"), "it is not a NetCDF file"],
    ["CDF-5", Buffer.from("CDF\x05...."), "CDF-5 cannot be read"],
    ["cut in its header", cube.subarray(0, 50), "it is cut short, or its header is damaged"],
    ["cut in its last record", cube.subarray(0, -3), "it is cut short"],
    ["cut gzip", gzipSync(cube).subarray(0, -20), "its gzip is damaged or cut short"],
    ["cut NetCDF-4", cube4.subarray(0, -20), "it is damaged, or beyond this reader: truncated file"],
    ["spoilt NetCDF-4", Buffer.from(cube4).fill(7, chunk + 100, chunk + 200), "it is damaged"],
  ])("%s", async (_, bytes, message) => {
    const path = newFile("bad.nc", bytes);
    await expect(read(path)).rejects.toThrow(`${path}: ${message}`);
    expect((await read(netcdf4([1, 1, 1]))).rows).toEqual([["0", "0", "0", 0]]);
  });

  const rain = (dimensions: string[], units: string, name = "precipitation") =>
    writeNetcdf({
      dimensions: { lon: 1, lat: 1 },
      variables: {
        [name]: { dimensions, values: [1], attributes: { units } },
        lon: { dimensions: ["lon"], values: [1] },
        lat: { dimensions: ["lat"], values: [1] },
      },
    });
  it.each([
    ["20000102.nc", rain(["lon", "lat"], "mm", "snow"), 'it has no numeric variable "precipitation"'],
    ["20000102.nc", rain(["lon"], "mm"), "it has precipitation(lon DOUBLE, time TIMESTAMP) as FLOAT in mm, but"],
    ["20000102.nc", rain(["lon", "lat"], "m"), "it has precipitation(lat DOUBLE, lon DOUBLE, time TIMESTAMP) as"],
    ["undated.nc", day(), "it has precipitation(lat DOUBLE, lon DOUBLE) as"],
  ])("names a file unlike the first: %#", async (name, bytes, message) => {
    const folder = newFolder();
    newFile("20000101.nc", day(), folder);
    const path = newFile(name, bytes, folder);
    await expect(read(folder)).rejects.toThrow(`${path}: ${message}`);
  });

  it("fails a run with the name of a file that only a worker opens", async () => {
    const folder = newFolder();
    newFile("20000101.nc", day(), folder);
    const path = newFile("20000102.nc", day().subarray(0, -1), folder);
    await expect(run(readNetcdf(folder), "FROM cells")).rejects.toThrow(`${path}: it is cut short`);
  });

  it("refuses to copy a NetCDF-4 file past the limit", async () => {
    const path = netcdf4([1, 1, 1]);
    truncateSync(path, 2 ** 30 + 1);
    await expect(read(path)).rejects.toThrow("may take up 1 GB at most");
  });
});
