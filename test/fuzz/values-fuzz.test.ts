import { describe, expect, test } from "vitest";
import { parseSize } from "../../dist/lib/base/sizes.js";
import { readSchemaFile } from "../../dist/lib/formats/mixed/schema-file.js";
import { momentDecoder, realTime } from "../../dist/lib/formats/netcdf/time.js";
import * as aemet from "../../dist/lib/jobs/weather/values.js";
import { duckdbType } from "../../dist/lib/sql/types.js";
import { readRequest } from "../../dist/lib/triggers/request-file.js";
import { indexes } from "../../lib/base/collections.js";
import { duckdb } from "../support/duckdb.js";
import { fuzz, mutate, UNLIMITED } from "../support/fuzz.js";
import { readAsIngested, saved, stores } from "./support.js";

const DIGITS = [..."0123456789", "00", "13", "31", "60", "99"];
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** Milliseconds since 1970, if there is such a day. */
function dayOf(year: number, month: number, day: number) {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : Number.NaN;
}

/** Of a clock and an offset that exist. */
function clockOf(hours = "0", minutes = "0", seconds = "0", sign = "+", zoneHours = "0", zoneMinutes = "0") {
  if (+hours > 24 || +minutes > 59 || +seconds >= 60 || +zoneHours > 23 || +zoneMinutes > 59) return Number.NaN;
  const zone = (sign === "-" ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes);
  return ((+hours * 60 + +minutes - zone) * 60 + +seconds) * 1000;
}

describe("a value in a text file", () => {
  const SAMPLES = [
    "1234",
    "-1.5e3",
    "1,234.5",
    "1.234,5",
    "1 234,5",
    "true",
    "2024-03-25",
    "25/03/2024",
    "25-Mar-2024",
    "2024-03-25 14:30:00",
    "2024-03-25T14:30:00.25+02:00",
    "3/25/2024 2:30 PM",
  ];
  const words = [...DIGITS, ..." .,-+/:eT_x"];

  /** Every number or moment that somebody might mean by it. */
  function meanings(written: string, type: string): unknown[] {
    const text = written.trim().toLowerCase();
    if (type === "BOOLEAN") return [text];
    if (type !== "DATE" && type !== "TIMESTAMP") {
      const decimals = [text.replace(/[, ']/g, ""), text.replace(/[. ']/g, "").replace(",", ".")];
      return decimals.filter((number) => /^[-+.\de]+$/.test(number)).map((number) => Number(number) + 0);
    }
    const [, date, hours, minutes, seconds, half, ...zone] =
      /^(.*?)(?:[t ](\d\d?):(\d\d)(?::([\d.,]+))? ?([ap])?[. m]*(?:([+-])(\d\d):?(\d\d)?)?z?)?$/.exec(text);
    const parts = date.match(/\d+|[a-z]+/g).map((part) => (part < "a" ? +part : MONTHS.indexOf(part.slice(0, 3)) + 1));
    const [a, b, c] = parts;
    const clock = clockOf(
      half ? String((+hours % 12) + (half === "p" ? 12 : 0)) : hours,
      minutes,
      seconds?.replace(",", "."),
      ...zone,
    );
    // As spreadsheets write it, with POSIX's century.
    const short = /^\d\d?-[a-z]+-\d\d$/.test(date) ? [dayOf(c + (c < 69 ? 2000 : 1900), b, a)] : [];
    return [dayOf(a, b, c), dayOf(c, b, a), dayOf(c, a, b), ...short].map((day) => Math.floor(day + clock + 1e-3));
  }

  test("stays text, or gets a value that it could mean", UNLIMITED, async () => {
    let typed = 0;
    // A file has a column for each sample, with the sample above its mutation.
    await fuzz([""], { cases: 2 }, async (_, __, random) => {
      const mutants = SAMPLES.map((sample) => {
        const mutant = () => mutate(Buffer.from(sample), random, { words }).toString();
        return indexes(50)
          .map(mutant)
          .find((text) => /^[ -!#-~]+$/.test(text) && Math.abs(text.length - sample.length) < 3 && text.trim());
      });
      const file = [SAMPLES.map((_, at) => `c${at}`), SAMPLES, mutants].map((row) => row.join("\t")).join("\n");
      const { columns, rows } = await readAsIngested("in.tsv", file, { delimiter: "tab", header: true });
      for (const [at, { type }] of columns.entries()) {
        const [text, got] = [mutants[at], rows[1][at]];
        if (type === "VARCHAR") expect(got.trim()).toBe(text.trim());
        else {
          typed++;
          const isTime = type === "DATE" || type === "TIMESTAMP";
          const value = isTime
            ? Date.parse(`${got.replace(" ", "T")}${type === "DATE" ? "" : "Z"}`)
            : type === "BOOLEAN"
              ? got
              : Number(got) + 0;
          expect(meanings(text, type), `${JSON.stringify(text)} as ${type} ${got}`).toContain(value);
        }
      }
    });
    expect(typed).toBeGreaterThan(0);
  });
});

test("CF's units of time are read as they are written, or refused", UNLIMITED, async () => {
  const samples = ["days since 1970-01-01", "hours since 1900-1-1 0:0:0.0 -6:00", "seconds since 2013-04-17T06:30:15Z"];
  const STEPS = { d: 86_400_000, h: 3_600_000, mi: 60_000, s: 1000, ms: 1 };
  const { read } = await fuzz(samples, { cases: 300, words: [...DIGITS, ..." :-+T."] }, (bytes) => {
    const units = bytes.toString().trim();
    const attributes = { units, calendar: "proleptic_gregorian" };
    const got = realTime(momentDecoder({ name: "time", attribute: (name) => attributes[name] })(2));
    const [, unit, year, month, day, ...clock] =
      /^(d|h|mi|s|ms).*since\s+(\d+)-(\d+)-(\d+)(?:[t\s]+(\d\d?)(?::(\d+)(?::([\d.]+))?)?)?\s*(?:z|utc|([+-])?(\d\d?):?(\d\d)?)?$/s.exec(
        units.toLowerCase(),
      );
    expect(got, units).toBe(Math.round(dayOf(+year, +month, +day) + clockOf(...clock) + 2 * STEPS[unit]));
  });
  expect(read).toBeGreaterThan(0);
});

test("CF's units with digits that may be a clock or a zone are refused", () => {
  const attributes = { units: "hours since 1900-1-1 0100" };
  expect(() => momentDecoder({ name: "time", attribute: (name) => attributes[name] })).toThrow("has the units");
});

test("AEMET's values give the numbers that they show, or nothing", UNLIMITED, async () => {
  const numbersIn = (text: string) =>
    (text.match(/-?\d+([.,]\d+)?/g) ?? []).map((number) => Number(number.replace(",", ".")));
  const SPANISH = "ene feb mar abr may jun jul ago sep oct nov dic".split(" ");
  const forms = [
    ["-12,5", aemet.tenths, numbersIn],
    ["120.0", aemet.whole, numbersIn],
    ["3,4", aemet.rain, (text) => [...numbersIn(text), false]],
    ["21.4(03)", aemet.onDay(aemet.tenths), (text) => [...numbersIn(text), null].slice(0, 2)],
    [
      "39.7(10/ago)",
      aemet.onDate(aemet.tenths),
      (text) =>
        [...numbersIn(text), SPANISH.findIndex((name) => text.toLowerCase().includes(name)) + 1 || null, null].slice(
          0,
          3,
        ),
    ],
    [
      "28/25.8",
      aemet.gust,
      (text) => [numbersIn(text)[1], Number.parseInt(text, 10) > 36 ? null : Number.parseInt(text, 10) * 10],
    ],
    ["2016-02-29", aemet.date, (text) => [dayOf(...text.split("-").map(Number)) / aemet.DAY_MS]],
    ["2014-1", aemet.month, (text) => [dayOf(...text.split("-").map(Number), 1) / aemet.DAY_MS]],
    [
      "413515N",
      aemet.latitude,
      (text) =>
        [+text.slice(0, -5) + text.slice(-5, -3) / 60 + text.slice(-3, -1) / 3600].map((size) =>
          text.endsWith("S") ? -size : size,
        ),
    ],
  ];
  let read = 0;
  await fuzz(
    forms.map(([sample]) => sample),
    { cases: 500, words: [...DIGITS, ..."(),.-/"] },
    (bytes, sample) => {
      const [text, [, form, expected]] = [bytes.toString(), forms[sample]];
      const cells = form.read(text);
      if (cells) expect([++read, cells], text).toEqual([read, expected(text)]);
    },
  );
  expect(read).toBeGreaterThan(0);
});

test("a size is the number that it shows, or nothing", UNLIMITED, async () => {
  await fuzz(
    ["64MB", "1.5 GiB", "4096"],
    { cases: 300, words: [...DIGITS, ..."kmgtb. ", "9".repeat(400)] },
    (bytes) => {
      const text = bytes.toString().toLowerCase();
      const size = parseSize(text);
      const power = [..."kmgt"].findIndex((unit) => text.includes(unit)) + 1;
      if (size === undefined) return;
      expect([size, Number.isSafeInteger(size)], text).toEqual([
        Math.round(Number.parseFloat(text) * 1024 ** power),
        true,
      ]);
    },
  );
});

test("a schema file gives the types that it names, each of which DuckDB has", UNLIMITED, async () => {
  const samples = ['{"zip": "string", "price": "decimal(10,2)"}', '{"a":"decimal(38,20)"}'];
  const { read } = await fuzz(samples, { cases: 60, words: [...DIGITS, "[]", '"', "__proto__"] }, async (bytes) => {
    const types = await readSchemaFile(saved("schema.json", bytes), stores);
    const written = Object.values<string>(JSON.parse(bytes.toString().trim()));
    expect(Object.values(types)).toEqual(written.map((type) => type.trim().toLowerCase()));
    for (const type of Object.values(types)) await duckdb(`SELECT NULL::${duckdbType(type)}`);
  });
  expect(read).toBeGreaterThan(0);
});

test("a request file starts only what the stack allows, with the parameters that it has fixed", UNLIMITED, async () => {
  const allowed = [{ job: "load", params: { table: "sales" } }];
  const samples = ['{"job": "load", "params": {"day": 3, "tables": ["a", {"b": null}]}}'];
  const words = ['"table":1,', '"__proto__":{"table":2},', '"job":"drop",', "{", "}", '"', "\\"];
  const { read } = await fuzz(samples, { cases: 500, words }, async (bytes) => {
    const lake = { address: (key) => key, read: async () => bytes };
    const order = await readRequest(lake, { key: "a.json", bytes: bytes.length }, allowed);
    const asked = Object.entries(JSON.parse(bytes.toString().trim()).params ?? {}).filter(
      ([name]) => name !== "__proto__",
    );
    expect(order).toEqual({ job: "load", params: { ...Object.fromEntries(asked), table: "sales" } });
  });
  expect(read).toBeGreaterThan(0);
});
