import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { readFiles } from "shoal";
import { describe, expect, test } from "vitest";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { writeTrmmDay } from "../support/netcdf.js";
import { dayAfter, runWavelet } from "./harness.js";

const rainOn = (day: number, place = 0) => ((day * 37 + place * 11) % 23) / 4;
const february = (place: number) => Array.from({ length: 28 }, (_, day) => rainOn(day, place));
const linesOf = (id: string, values: readonly unknown[], start = "2001-02-01") =>
  values.map((value, day) => `${id},${dayAfter(start, day)},${value}`);
const longFile = (lines: string[]) => [newFile("long.csv", ["station,day,rain", ...lines].join("\n"))];

test("shuffled rows in many files, with any partitions, give the same tables to the bit", async () => {
  const sorted = join(newFolder(), "rain.csv");
  await shoal(["generate", "rainfall", "--points", "5", "--years", "2", "--out", sorted]);
  const lines = readFileSync(sorted, "utf8").trim().split("\n");
  const [shuffled] = fc.sample(fc.shuffledSubarray(lines, { minLength: lines.length }), { seed: 5, numRuns: 1 });
  const folder = newFolder();
  for (let file = 0; file < 9; file++)
    newFile(`${file}.csv`, shuffled.filter((_, at) => at % 9 === file).join("\n"), folder);

  const tables = async (input: string, options = {}) => {
    const { read } = await runWavelet({ input: [input], period: "month" }, options);
    return Promise.all(["power", "spectrum", "skipped"].map(read));
  };
  const expected = await tables(sorted);
  expect(expected[0].length + expected[2].length).toBe(5 * 24);
  expect(await tables(folder, { partitions: 7, splitSize: 65_536 })).toEqual(expected);
  expect(await tables(folder, { partitions: 2 })).toEqual(expected);
});

describe("series that cannot be transformed", () => {
  const withHole = (mark: unknown) => february(0).map((value, day) => (day === 9 ? mark : value));
  const input = longFile([
    ...linesOf("absent", february(0)).filter((_, day) => day !== 9),
    ...linesOf(
      "all_empty",
      february(0).map(() => ""),
    ),
    ...linesOf(
      "dry",
      february(0).map(() => 0),
    ),
    ...linesOf("empty", withHole("")),
    ...linesOf("fine", february(0)),
    ...linesOf("late", february(0)).slice(2),
    ...linesOf("marked", withHole(-9999.9)),
    ...linesOf("twice", withHole("")),
    "twice,2001-02-03,1",
    ",2001-02-03,1",
  ]);
  const run = (params: object) => runWavelet({ input, period: "month", missing: -9999.9, ...params });
  const reasons = (rows: { location: string; reason: string }[]) =>
    Object.fromEntries(rows.map((row) => [row.location, row.reason]));
  const ALWAYS = { all_empty: "gaps", dry: "constant", twice: "duplicate_time" };

  test("are listed with the first reason that holds", async () => {
    const { read, counters, outputs } = await run({ power: false });
    expect(reasons(await read("skipped"))).toEqual({
      ...ALWAYS,
      absent: "gaps",
      empty: "gaps",
      late: "gaps",
      marked: "gaps",
    });
    expect(counters).toMatchObject({ series: 1, gaps: 5, no_location: 1 });
    expect(outputs).toMatchObject([{ table: "wavelet_spectrum", rows: 16 }, { table: "wavelet_skipped" }]);
  });

  test.each([
    ["zero", 0, 0],
    ["linear", (rainOn(8) + rainOn(10)) / 2, rainOn(2)],
  ])("are filled by --fill %s, but never made up", async (fill, inside, before) => {
    const { read } = await run({ fill });
    expect(reasons(await read("skipped"))).toEqual(ALWAYS);
    const series = Object.fromEntries((await read("power")).map((row) => [row.location, row.series]));
    const holed = withHole(inside);
    expect(series).toEqual({
      absent: holed,
      empty: holed,
      marked: holed,
      fine: february(0),
      late: [before, before, ...february(0).slice(2)],
    });
  });
});

test("periods follow the calendar, in any step", async () => {
  const days = longFile(
    linesOf(
      "a",
      Array.from({ length: 366 + 181 }, (_, day) => rainOn(day)),
      "2004-01-01",
    ),
  );
  const shape = async (params: object) =>
    (await (await runWavelet(params)).read("power")).map((row) => `${row.period_start} ${row.samples}x${row.scales}`);
  expect(await shape({ input: days, period: "semester" })).toEqual([
    "2004-01-01 182x27",
    "2004-07-01 184x27",
    "2005-01-01 181x26",
  ]);

  const months = longFile(
    Array.from({ length: 27 }, (_, month) => `a,${new Date(Date.UTC(1968, 9 + month, 15)).toJSON()},${rainOn(month)}`),
  );
  expect(await shape({ input: months, period: "year", step: "month" })).toEqual([
    "1969-01-01 12x11",
    "1970-01-01 12x11",
  ]);
  const { read } = await runWavelet({ input: months, period: "month", step: "month" });
  expect((await read("skipped")).map((row) => row.reason)).toEqual(Array(27).fill("too_short"));
});

test("a long file, a wide one, a table, bare numbers and daily NetCDF files give the same series", async () => {
  const places = ["-16.375_-63.125", "-16.375_63.125"];
  const input = longFile(places.flatMap((place, at) => linesOf(place, february(at))));
  const powerOf = async (params: object, lake = newLake()) =>
    (await runWavelet({ period: "month", ...params }, {}, lake)).read("power");
  const expected = await powerOf({ input });
  expect(expected.map((row) => [row.location, row.series])).toEqual(places.map((place, at) => [place, february(at)]));

  const wide = [
    `day,${places}`,
    ...february(0).map((value, day) => `${dayAfter("2001-02-01", day)},${value},${rainOn(day, 1)}`),
  ];
  expect(await powerOf({ input: [newFile("wide.csv", wide.join("\n"))], wide: true })).toEqual(expected);

  const lake = newLake();
  await lake.write(readFiles(input).withColumns({ other: "rain" }).writeTable("rain"));
  await expect(powerOf({ table: "rain" }, lake)).rejects.toThrow(
    "give --value. The columns are: station, day, rain, other",
  );
  expect(await powerOf({ table: "rain", id: ["station"], value: "RAIN" }, lake)).toEqual(expected);

  const bare = [newFile(`${places[0]}.dat`, february(0).join("\n"))];
  await expect(powerOf({ input: bare })).rejects.toThrow("bare numbers have no dates");
  expect(await powerOf({ input: bare, start: "2001-02-01" })).toEqual(expected.slice(0, 1));

  const folder = newFolder();
  for (let day = 0; day < 28; day++) {
    const name = `3B42_Daily.${dayAfter("2001-02-01", day).replaceAll("-", "")}.7.nc`;
    newFile(name, writeTrmmDay([-63.125, 63.125], [-16.375], [rainOn(day, 0), rainOn(day, 1)]), folder);
  }
  expect(await powerOf({ input: [folder] })).toEqual(expected);
});

test("a series past the limit is refused, and nothing is made of it", async () => {
  const input = longFile(["a,1001-01-01,1", "a,2001-01-01,2"]);
  await expect(runWavelet({ input, period: "all", fill: "zero" })).rejects.toThrow(
    /location a has 365244 samples .* may have 8000000 values/,
  );
});
