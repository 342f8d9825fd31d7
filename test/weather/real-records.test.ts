import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { extract } from "tar-stream";
import { beforeAll, describe, expect, it } from "vitest";
import { aemetHeatWaves, aemetHottest, aemetTrend } from "../../dist/lib/jobs/weather/index.js";
import { shoalJson } from "../support/cli.js";
import { hasShared, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { dateAfter, jsonFile } from "./records.js";

const data = (name) => shared(`data/aemet/${name}`);
const DAILY = data("daily_2010-2022_subset.tar.gz");
const MONTHLY = data("monthly_2010-2022.tar.gz");
const LISTS = [data("aemetID.csv"), data("station_inventory.json")];

const linesOf = (name, delimiter) =>
  readFileSync(data(name), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(delimiter));
const published = (name) =>
  linesOf(`published_${name}.csv`, ",")
    .slice(1)
    .map((row) => row.map((cell) => (/^[\d.]+$/.test(cell) ? Number(cell) : cell)));
const tenthsOf = (value) => Number(value.replace(/[.,]/, ""));

/** Read without Shoal. */
async function recordsIn(archive) {
  const files = [];
  for await (const entry of Readable.from([gunzipSync(readFileSync(archive))]).pipe(extract())) {
    const content = await text(entry);
    if (entry.header.type === "file") files.push(JSON.parse(content));
  }
  return files.flat();
}

/** Walks forward from each hot day that follows no other. */
function wavesIn(days) {
  const hot = new Map(
    days
      .filter(({ tmax }) => tmax && tenthsOf(tmax) >= 400)
      .map((day) => [`${day.indicativo} ${day.fecha}`, tenthsOf(day.tmax)]),
  );
  return [...hot.keys()].sort().flatMap((key) => {
    const [id, start] = key.split(" ");
    const on = (offset) => hot.get(`${id} ${dateAfter(start, offset)}`);
    const run = [];
    while (!on(-1) && on(run.length)) run.push(on(run.length));
    const mean = Math.round((10 * run.reduce((sum, tmax) => sum + tmax, 0)) / run.length) / 100;
    return run.length < 4 ? [] : [[id, start, run.length, mean, Math.max(...run) / 10, Math.min(...run) / 10]];
  });
}

describe.skipIf(!hasShared)("AEMET's records of 2010 to 2022", () => {
  const lake = newLake();
  const valuesOf = async (query) => (await lake.query(query)).map(Object.values);
  const ingest = (...input) => shoalJson(["run", "aemet-ingest", "--lake", lake.location, "--input", ...input]);
  let summary: Awaited<ReturnType<typeof ingest>>;
  let days: Awaited<ReturnType<typeof recordsIn>>;
  beforeAll(async () => {
    [summary, days] = await Promise.all([ingest(DAILY, MONTHLY, ...LISTS), recordsIn(DAILY)]);
  });

  it("go in as they are, in a few tasks and files", async () => {
    const inventory = JSON.parse(readFileSync(data("station_inventory.json"), "latin1"));
    const ids = new Set([
      ...inventory.map(({ indicativo }) => indicativo),
      ...linesOf("aemetID.csv", ";").map(([, id]) => id),
    ]);
    expect((await lake.tables()).map(({ name, rows, files }) => [name, rows, files])).toEqual([
      ["aemet_annual", 3328, 1],
      ["aemet_daily", 300_660, 13],
      ["aemet_monthly", 39_936, 13],
      ["aemet_stations", ids.size, 1],
    ]);
    expect(await valuesOf("SELECT count(latitude) FROM aemet_stations")).toEqual([[inventory.length]]);
    expect(summary.stages.reduce((sum, { tasks }) => sum + tasks, 0)).toBeLessThan(40);
  });

  it("lose no value but the gusts' impossible hours", async () => {
    const impossible = days.filter(({ horaracha }) => Number.parseInt(horaracha, 10) > 24);
    expect(summary.counters.unreadable_value).toBe(impossible.length);
    expect(Object.keys(summary.counters).filter((name) => name.startsWith("unknown_field"))).toEqual([]);
    expect(await valuesOf("SELECT count_if(prec_trace)::INT, count(*) - count(prec) FROM aemet_daily")).toEqual([
      [6056, 6462 + 10],
    ]);
    const fields = ["tmed", "tmin", "tmax", "velmedia", "racha", "sol", "presMax", "presMin"];
    const sums = fields.map((field) => days.reduce((sum, day) => sum + tenthsOf(day[field] ?? "0"), 0) / 10);
    expect(await valuesOf(`SELECT ${fields.map((field) => `sum(${field})`)} FROM aemet_daily`)).toEqual([sums]);
  });

  it("change nothing when they go in again, from the same files or others", async () => {
    const state = () => Promise.all([lake.tables(), lake.objects("tables/")]);
    const before = await state();
    await ingest(MONTHLY, ...LISTS, jsonFile(days.filter(({ indicativo }) => indicativo === "1387")));
    expect(await state()).toEqual(before);
  });

  it("give the published hottest year of each month", async () => {
    await lake.run(aemetHottest, { completeRows: true });
    expect(await valuesOf("FROM aemet_hottest")).toEqual(published("hottest_year_per_month"));
  });

  it("hold 259 heat waves, with the published ones among them", async () => {
    await lake.run(aemetHeatWaves, {});
    const waves = await valuesOf("SELECT * EXCLUDE (nombre, provincia) FROM aemet_heat_waves");
    expect(waves).toHaveLength(259);
    expect(waves).toEqual(wavesIn(days));

    const since2010 = published("heat_waves_first_rows").filter(([, , year]) => year >= 2010);
    const found =
      await valuesOf(`SELECT strip_accents(nombre), provincia, year(start), days, mean_tmax, max_tmax, min_tmax
      FROM aemet_heat_waves`);
    expect(since2010).toHaveLength(10);
    for (const [name, province, ...figures] of since2010)
      expect(found).toContainEqual([name.toUpperCase(), province.toUpperCase(), ...figures]);

    // The thesis joined with its list, and seems to have lacked three stations.
    const counted = linesOf("aemetID.csv", ";")
      .map(([, id]) => id)
      .filter((id) => !["5181D", "8178D", "3168D"].includes(id));
    for (const [year, count] of published("heat_waves_per_year").filter(([year]) => year >= 2010))
      expect(waves.filter(([id, start]) => counted.includes(id) && start.startsWith(year))).toHaveLength(count);
  });

  it("give a station's yearly rainfall as its months add up", async () => {
    await lake.run(aemetTrend, { measure: "p_mes", by: "year", station: "1387", aggregate: "sum" });
    const totals = {};
    for (const { indicativo, fecha, p_mes } of await recordsIn(MONTHLY)) {
      const [year, month] = fecha.split("-");
      if (indicativo === "1387" && p_mes && month !== "13") totals[year] = (totals[year] ?? 0) + tenthsOf(p_mes);
    }
    const expected = Object.entries(totals).map(([year, tenths]) => [Number(year), tenths / 10]);
    expect(await valuesOf("SELECT year, value FROM aemet_trend")).toEqual(expected);
  });
});
