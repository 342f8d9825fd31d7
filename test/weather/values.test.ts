import { describe, expect, it } from "vitest";
import { ANNUAL_FIELDS, DAILY_FIELDS, MONTHLY_FIELDS, STATION_FIELDS } from "../../lib/jobs/weather/fields.js";

const FIELDS = { daily: DAILY_FIELDS, monthly: MONTHLY_FIELDS, annual: ANNUAL_FIELDS, station: STATION_FIELDS };

describe("AEMET's forms", () => {
  it.each([
    ["daily", "tmin", "-0,4", [-0.4]],
    ["daily", "tmin", "12.30", [12.3]],
    ["daily", "prec", "0,0", [0, false]],
    ["daily", "prec", "Ip", [0, true]],
    ["daily", "prec", "Acum", [null, null]],
    ["daily", "horatmax", "15:20", ["15:20"]],
    ["daily", "horatmax", "Varias", [null]],
    ["daily", "horapresmax", "24", [24]],
    ["daily", "horapresmax", "Varias", [null]],
    ["daily", "dir", "07", [7]],
    ["daily", "dir", "99", [null]],
    ["daily", "fecha", "1969-12-31", [-1]],
    ["monthly", "fecha", "1970-2", [31]],
    ["monthly", "fecha", "1970-02", [31]],
    ["monthly", "nt_30", "6.0", [6]],
    ["monthly", "ta_min", "-1,4(03)", [-1.4, 3]],
    ["monthly", "ta_max", "21.4", [21.4, null]],
    ["monthly", "p_max", "0.0(--)", [0, null]],
    ["monthly", "w_racha", "28/25.8(04)", [25.8, 280, 4]],
    ["monthly", "w_racha", "88/25.8(04)", [25.8, null, 4]],
    ["annual", "ta_max", "39.7(10/ago)", [39.7, 10, 8]],
    ["annual", "w_racha", "01/30.0(31/dic)", [30, 10, 31, 12]],
    ["station", "latitud", "413000N", [41.5]],
    ["station", "longitud", "161500W", [-16.25]],
  ])("reads %s %s %j", (kind, field, text, cells) => {
    expect(FIELDS[kind][field].read(text)).toEqual(cells);
  });

  it.each([
    ["daily", "tmax", "1e3"],
    ["daily", "tmax", "1.234,5"],
    ["daily", "tmax", "12,34"],
    ["daily", "tmax", "123456"],
    ["daily", "prec", "mucha"],
    ["daily", "horaracha", "75:30"],
    ["daily", "dir", "37"],
    ["daily", "fecha", "2021-02-29"],
    ["monthly", "nt_30", "6.5"],
    ["monthly", "ta_max", "21.4(32)"],
    ["monthly", "ta_max", "21.4(10/ago)"],
    ["monthly", "w_racha", "25.8(04)"],
    ["annual", "ta_max", "39.7(10/aug)"],
    ["station", "latitud", "413000E"],
    ["station", "latitud", "913000N"],
  ])("cannot read %s %s %j", (kind, field, text) => {
    expect(FIELDS[kind][field].read(text)).toBeUndefined();
  });
});
