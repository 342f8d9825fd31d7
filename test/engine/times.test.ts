import { join } from "node:path";
import { asc, desc, range, readFiles, sql, table } from "shoal";
import { describe, expect, test } from "vitest";
import { ingested, ingestedCsv } from "../formats/support.js";
import { shoal } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

type Lake = ReturnType<typeof newLake>;

/** Rows of `t` and `v`, which counts up from `first`. */
const times = (type: "TIMESTAMP" | "TIMESTAMP_NS", values: string[], first = 0) =>
  range("i", values.length).select({
    t: type === "TIMESTAMP" ? sql`${values}[i + 1]::TIMESTAMP` : sql`${values}[i + 1]::TIMESTAMP_NS`,
    v: sql`i + ${first}`,
  });

const shown = async (lake: Lake, value = "t") =>
  (await lake.query(`SELECT (${value})::VARCHAR AS text FROM t ORDER BY v`)).map(({ text }) => text);

const unitsIn = async (path: string) =>
  duckdb(`SELECT DISTINCT converted_type AS unit FROM parquet_schema(${quoted(path)}) WHERE unit LIKE 'TIME%'`);

const EDGES = ["2024-12-31 23:59:59.999999", "1969-12-31 23:59:59.999999", "9999-12-31 23:59:59.999999", "infinity"];
const CUT = ["2024-12-31 23:59:59.999", "1969-12-31 23:59:59.999", "9999-12-31 23:59:59.999", "infinity"];
const SPREAD = { partitions: 3 };

describe("a table", () => {
  test.each([
    ["us", undefined, EDGES, "TIMESTAMP_MICROS", []],
    ["ms", "ms", CUT, "TIMESTAMP_MILLIS", ["t", "nested", "part"]],
  ] as const)("in %s never moves a time on, wherever it is", async (_, timestamps, expected, unit, warned) => {
    const lake = newLake();
    const rows = times("TIMESTAMP", EDGES).withColumns({ nested: sql`{a: [MAP {'k': t}], b: 1}`, part: "t" });
    const run = await lake.write(rows.repartition().writeTable("t", { timestamps, partitionBy: ["part"] }), SPREAD);
    for (const value of ["t", "nested.a[1]['k']", "part"]) expect(await shown(lake, value)).toEqual(expected);
    expect(run.warnings).toEqual(warned.map((name) => expect.stringMatching(`^column ${name} of table t: .*millis`)));

    await lake.write(table("t").where(sql`t = ${expected[1]}::TIMESTAMP AND part = t`).select("v").writeTable("found"));
    expect(await lake.query("FROM found")).toEqual([{ v: 1 }]);
    const out = join(newFolder(), "t.parquet");
    await shoal(["export", "t", "--out", out, "--lake", lake.location]);
    expect(await duckdb(`SELECT t::VARCHAR AS t FROM ${quoted(out)} ORDER BY v`)).toEqual(expected.map((t) => ({ t })));
    for (const path of [out, join(lake.location, "tables/t/*/*.parquet")])
      expect(await unitsIn(path)).toEqual([{ unit }]);
  });

  test("cuts nanoseconds, and warns only if there were any", async () => {
    const lake = newLake();
    const whole = await lake.write(times("TIMESTAMP_NS", ["2024-01-01 00:00:00.000001"]).writeTable("t"));
    const finer = times("TIMESTAMP_NS", ["1969-12-31 23:59:59.999999999", "2024-12-31 23:59:59.9999999"], 1);
    const cut = await lake.write(finer.writeTable("t", { mode: "append" }));
    expect([whole.warnings, cut.warnings]).toEqual([[], ["column t of table t: times were cut to microseconds"]]);
    expect(await shown(lake)).toEqual(["2024-01-01 00:00:00.000001", EDGES[1], EDGES[0]]);
  });

  test("keeps its unit until it is overwritten", async () => {
    const lake = newLake();
    const first = await lake.write(times("TIMESTAMP", [CUT[0]]).writeTable("t", { timestamps: "ms" }));
    const more = times("TIMESTAMP", [EDGES[1]], 1);
    const second = await lake.write(more.writeTable("t", { mode: "append" }));
    expect([first.warnings.length, second.warnings.length, await shown(lake)]).toEqual([0, 1, CUT.slice(0, 2)]);
    await expect(lake.write(more.writeTable("t", { mode: "append", timestamps: "us" }))).rejects.toThrow(
      "table t keeps times in milliseconds. Only an overwrite can change that",
    );
    await lake.write(
      table("t")
        .union(more.withColumns({ v: sql`2` }))
        .writeTable("t"),
    );
    expect(await shown(lake)).toEqual([CUT[0], CUT[1], EDGES[1]]);
  });
});

describe.each([
  ["TIMESTAMP", "ms", "2024-01-01 00:00:00.001"],
  ["TIMESTAMP_NS", "us", "2024-01-01 00:00:00.000001"],
] as const)("an upsert of %s into %s", (type, timestamps, whole) => {
  test("fails if the cut would merge two keys, and can be repeated", async () => {
    const lake = newLake();
    const upsert = (values: string[], first = 0) =>
      lake.write(times(type, values, first).writeTable("t", { mode: "upsert", key: ["t"], timestamps }), SPREAD);
    await expect(upsert([`${whole}1`, `${whole}2`])).rejects.toThrow(`${whole}1 and ${whole}2 would become one`);
    expect(await lake.tables()).toEqual([]);
    await upsert([`${whole}1`]);
    expect((await upsert([`${whole}1`])).outputs).toMatchObject([{ rows: 0 }]);
    await expect(upsert([`${whole}2`], 1)).rejects.toThrow("would become that of another row");
    await upsert([whole], 2);
    expect(await lake.query("SELECT t::VARCHAR AS t, v FROM t")).toEqual([{ t: whole, v: 2 }]);
  });

  test("prefers by the times as they came", async () => {
    const lake = newLake();
    const upsert = async (values: string[], first: number, order: typeof asc) => {
      const rows = times(type, values, first).withColumns({ id: sql`1` });
      await lake.write(rows.writeTable("t", { mode: "upsert", key: ["id"], prefer: [order("t")], timestamps }));
      return (await lake.query("FROM t")).map(({ v }) => v);
    };
    expect(await upsert([`${whole}1`, `${whole}3`, `${whole}2`], 0, desc)).toEqual([1]);
    expect(await upsert([`${whole}4`], 10, asc)).toEqual([1]);
    expect(await upsert([`${whole}4`], 20, desc)).toEqual([20]);
    expect(await shown(lake)).toEqual([whole]);
  });
});

describe("text", () => {
  test("keeps microseconds in every append, and in an ARFF export", async () => {
    const lake = newLake();
    for (const [v, time] of EDGES.slice(0, 2).entries()) {
      const file = newFile("in.jsonl", `{"v":${v},"t":"${time.replace(" ", "T")}Z"}`);
      expect((await ingested(file, { mode: "append" }, {}, lake)).run.warnings).toEqual([]);
    }
    expect(await shown(lake)).toEqual(EDGES.slice(0, 2));
    const out = join(newFolder(), "t.arff");
    await shoal(["export", "t", "--out", out, "--lake", lake.location]);
    expect(await shown((await ingested(out)).lake)).toEqual(EDGES.slice(0, 2));
  });

  test.each(["", "Z"])("is cut to microseconds with a warning, in a zone of '%s'", async (zone) => {
    const { lake, run } = await ingestedCsv(`v,t,zeros\n0,${EDGES[1]}999${zone},${EDGES[0]}000${zone}\n`);
    expect([await shown(lake), await shown(lake, "zeros")]).toEqual([[EDGES[1]], [EDGES[0]]]);
    expect(run.warnings).toEqual(["column t of table t: times were cut to microseconds"]);
  });

  test("with times that nanoseconds cannot reach is cut as it is read", async () => {
    const { lake, run } = await ingestedCsv(`v,t\n0,${EDGES[1]}999\n1,${EDGES[2]}\n`);
    expect(await shown(lake)).toEqual(EDGES.slice(1, 3));
    expect(run.warnings).toEqual([expect.stringContaining("column t: times were cut to microseconds")]);
  });

  test.each([
    ["in.csv", "t,v\n1969-12-31 23:59:59.0000011,0\n1969-12-31 23:59:59.000001202,1\n"],
    ["in.jsonl", '{"t":"1970-01-01T00:59:59.0000011+01:00"}\n{"t":"1969-12-31T23:59:59.000001202Z"}\n'],
  ])("fails an upsert whose keys differ only in nanoseconds: %s", async (name, text) => {
    const upsert = readFiles(newFile(name, text)).writeTable("t", { mode: "upsert", key: ["t"] });
    await expect(newLake().write(upsert, SPREAD)).rejects.toThrow(
      "the keys 1969-12-31 23:59:59.0000011 and 1969-12-31 23:59:59.000001202 would become one",
    );
  });

  test("goes into milliseconds with --timestamps ms", async () => {
    const { lake, run } = await ingestedCsv(`v,t\n0,${EDGES[0]}\n`, { timestamps: "ms" });
    expect([await shown(lake), run.warnings.length]).toEqual([[CUT[0]], 1]);
  });
});

test("Parquet in nanoseconds joins a table, and with --schema joins times that nanoseconds cannot reach", async () => {
  const folder = newFolder();
  const write = (name: string, v: number, time: string) =>
    duckdb(`COPY (SELECT ${v} AS v, ${time} AS t) TO ${quoted(join(folder, name))}`);
  await write("a.parquet", 0, `TIMESTAMP_NS '${EDGES[1]}9'`);
  const { lake } = await ingestedCsv(`v,t\n1,${EDGES[0]}\n`);
  expect((await ingested(folder, { mode: "append" }, {}, lake)).run.warnings).toHaveLength(1);
  expect(await shown(lake)).toEqual([EDGES[1], EDGES[0]]);

  await write("b.parquet", 1, `TIMESTAMP '${EDGES[2]}'`);
  await expect(ingested(folder)).rejects.toThrow(/b\.parquet: column t: 9999.* does not fit TIMESTAMP_NS.*--schema/);
  const run = await lake.write(readFiles(folder, { types: { t: "timestamp" } }).writeTable("t"));
  expect([await shown(lake), run.warnings.length]).toEqual([EDGES.slice(1, 3), 1]);
});

describe("code", () => {
  const through = async (type: "timestamp" | "timestamp_us", values: string[], change = (time) => time) => {
    const lake = newLake();
    const seen = [];
    const columns = { t: type, v: "int" } as const;
    const mapped = times("TIMESTAMP", values).mapBatches({
      input: columns,
      output: columns,
      run({ columns: { t, v } }, task) {
        seen.push(...t);
        task.emit({ t: t.map(change), v });
      },
    });
    const { warnings } = await lake.write(mapped.writeTable("t"));
    return { seen, warnings, written: await shown(lake) };
  };

  test("takes and gives a timestamp in whole milliseconds", async () => {
    const seen = [...CUT.slice(0, 3).map((time) => Date.parse(`${time}Z`)), Number.POSITIVE_INFINITY];
    const warnings = [expect.stringContaining("timestamp_us keeps microseconds")];
    expect(await through("timestamp", CUT)).toEqual({ seen, warnings: [], written: CUT });
    expect(await through("timestamp", EDGES)).toEqual({ seen, warnings, written: CUT });
    expect(await through("timestamp", CUT, (time) => time + 0.75)).toEqual({ seen, warnings, written: CUT });
  });

  test("has microseconds as timestamp_us", async () => {
    const seen = [1735689599999999n, -1n, 253402300799999999n, 2n ** 63n - 1n];
    expect(await through("timestamp_us", EDGES)).toEqual({ seen, warnings: [], written: EDGES });
  });
});
