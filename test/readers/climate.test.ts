import { describe, expect, test } from "vitest";
import { ingested } from "../formats/support.js";
import { readAsIngested } from "../fuzz/support.js";
import { newFile } from "../support/files.js";
import { type NetcdfVariable, writeNetcdf } from "../support/netcdf.js";
import { runWavelet } from "../wavelet/harness.js";

function series(times: number[], attributes: Record<string, string>, v: Partial<NetcdfVariable> = {}) {
  const time = { dimensions: ["time"], type: "double" as const, values: times, attributes };
  const variables = { time, v: { dimensions: ["time"], values: times.map(Math.sin), ...v } };
  return writeNetcdf({ dimensions: { time: times.length }, variables });
}

test.each([
  ["days since 2000-01-01", "noleap", [58, 59.5, 3650], ["2000-02-28 00", "2000-03-01 12", "2010-01-01 00"]],
  ["hours since 0001-01-01", "365_day", [24 * 365 * 1999], ["2000-01-01 00"]],
  ["months since 1979-01", "standard", [-1, 13, 0.5], ["1978-12-01 00", "1980-02-01 00", "1979-01-16 12"]],
  ["months since 2000-01-31", "standard", [1, 2], ["2000-02-29 00", "2000-03-31 00"]],
  ["months since 1960-01-01", "360", [0.5], ["1960-01-16 00"]],
  ["years since 1850-07-01", "proleptic_gregorian", [150, 1 / 12], ["2000-07-01 00", "1850-08-01 00"]],
])("%s, in the %s calendar", async (units, calendar, times, expected) => {
  const { rows } = await readAsIngested("in.nc", series(times, { units, calendar }));
  expect(rows.map(([time]) => time)).toEqual(expected.map((hour) => `${hour}:00:00`));
});

test.each([
  [
    "360_day",
    [58, 59.25, 60],
    [
      [null, "2001", "2", "29", "0.0"],
      [null, "2001", "2", "30", "21600.0"],
      ["2001-03-01 00:00:00", "2001", "3", "1", "0.0"],
    ],
  ],
  ["all_leap", [59], [[null, "2001", "2", "29", "0.0"]]],
])("a date of the %s calendar that does not exist is kept in parts", async (calendar, times, expected) => {
  const { rows } = await readAsIngested("in.nc", series(times, { units: "days since 2001-01-01", calendar }));
  expect(rows.map((row) => row.slice(0, -1))).toEqual(expected);
});

test.each([
  ["noleap", 365, 28],
  ["all_leap", 366, 29],
  ["360_day", 360, 30],
])("wavelet sees no gap in the %s calendar, in a file or a table", async (calendar, days, february) => {
  const times = Array.from({ length: 2 * days }, (_, day) => day);
  const path = newFile("in.nc", series(times, { units: "days since 1999-01-01", calendar }));
  const { lake } = await ingested(path);
  for (const source of [{ input: [path] }, { table: "t" }]) {
    const { counters } = await runWavelet({ ...source, period: "month" }, {}, lake);
    const februaries = await lake.query(
      "SELECT samples FROM wavelet_power WHERE month(period_start) = 2 AND day(period_start) = 1",
    );
    expect([counters.series, februaries]).toEqual([24, [{ samples: february }, { samples: february }]]);
  }
});

describe("a value outside the valid range is null", () => {
  test.each<[Partial<NetcdfVariable>, (string | null)[]]>([
    [{ values: [-1, 0.1, 7], attributes: { valid_min: 0, valid_max: 0.1 } }, [null, "0.1", null]],
    [{ values: [-1, 0, 7], attributes: { valid_range: "0, 7" } }, [null, "0.0", "7.0"]],
    // The bound is a float, and so is for the unpacked values.
    [
      { type: "short", values: [-1, 200, 201], attributes: { scale_factor: 0.5, valid_max: 100 } },
      ["-0.5", "100.0", null],
    ],
  ])("%j", async (v, expected) => {
    const { rows } = await readAsIngested("in.nc", series([0, 1, 2], { valid_max: "1" }, v));
    expect(rows).toEqual(expected.map((value, at) => [`${at}.0`, value]));
  });
});

test("a classic file whose dimensions contradict its sizes is refused", async () => {
  const bytes = series([0, 1, 2], {});
  bytes.writeUInt32BE(2, bytes.indexOf("time") + 4);
  await expect(readAsIngested("in.nc", bytes)).rejects.toThrow("the dimensions of time contradict its size");
});
