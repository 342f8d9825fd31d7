import { sql } from "shoal";

export interface ValueType {
  readonly name: string;
  /** SQL that can be cast to the type: extremes, and values that are equal but are written differently. */
  readonly values: readonly string[];
}

const texts = (...values: string[]) => values.map((value) => `'${value.replaceAll("'", "''")}'`);

function integers(name: string, bits: bigint): ValueType {
  const [least, most] = name.startsWith("U") ? [0n, 2n ** bits - 1n] : [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n];
  return { name, values: texts(...[0n, 1n, 2n, 3n, least < 0n ? -1n : 7n, least, most, most - 1n].map(String)) };
}

const FLOATS = ["0", "1.5", "-0.0", "NaN", "-2.25", "3", "Infinity", "-Infinity", "-NaN"];
const MOMENTS = ["2020-02-29 12:00:00", "1970-01-01", "1969-12-31 23:59:59", "infinity", "-infinity"];
const MICROS = ["2020-02-29 12:00:00.000999", "2020-02-29 12:00:00.000001", "1969-12-31 23:59:59.999999"];

export const EVERY_TYPE: readonly ValueType[] = [
  { name: "BOOLEAN", values: ["true", "false"] },
  ...Object.entries({ TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n, BIGINT: 64n, HUGEINT: 128n }).flatMap(
    ([name, bits]) => [integers(name, bits), integers(`U${name}`, bits)],
  ),
  { name: "BIGNUM", values: texts("0", "1", "-1", "256", "-256", "9".repeat(50), `-${"9".repeat(50)}`) },
  { name: "FLOAT", values: texts(...FLOATS, "3.4028235e38", "1e-45") },
  { name: "DOUBLE", values: texts(...FLOATS, "1.7976931348623157e308", "5e-324") },
  { name: "DECIMAL(4,1)", values: texts("0", "1", "1.5", "-2.2", "3", "999.9", "-999.9") },
  { name: "DECIMAL(18,3)", values: texts("0", "1", "1.5", "1.504", "-2.25", "999999999999999.999") },
  { name: "DECIMAL(38,10)", values: texts("0", "1", "1.5", "1.5000000001", "3", `-${"9".repeat(28)}.9999999999`) },
  {
    name: "VARCHAR",
    values: [
      ...texts("a", "A", "", "b", "é", "e\u0301", "日本🐟", "it's", "NULL", " a", "1", "a\nb", "%_\\"),
      "'a' || chr(0) || 'b'",
      "repeat('x', 300) || 'a'",
      "repeat('x', 300) || 'b'",
    ],
  },
  { name: "BLOB", values: texts("", "a", "\\x00", "\\x00\\x01", "\\x01", "\\xFF\\xFE") },
  { name: "BIT", values: texts("0", "1", "00", "0101", "111111111", "10000000") },
  {
    name: "UUID",
    values: texts(...["00", "7f", "80", "ff"].map((start) => `${start}000000-0000-4000-8000-0000000000${start}`)),
  },
  { name: "JSON", values: texts('{"a": 1}', '{"a":1}', "[1, null]", "null", '"a"', "1.50") },
  { name: "ENUM('z', 'it''s, (a)', 'a', '')", values: texts("z", "it's, (a)", "a", "") },
  {
    name: "DATE",
    values: texts("2020-02-29", "1970-01-01", "1969-12-31", "0044-03-15 (BC)", "99999-01-01", "infinity", "-infinity"),
  },
  { name: "TIME", values: texts("00:00:00", "12:00:00", "12:00:00.000001", "24:00:00") },
  { name: "TIME_NS", values: texts("00:00:00", "12:00:00", "12:00:00.000000001", "23:59:59.999999999") },
  { name: "TIMETZ", values: texts("12:00:00+01", "11:30:00+00", "11:00:00+00", "00:00:00+15:59:59", "24:00:00-15") },
  { name: "TIMESTAMP", values: texts(...MOMENTS, ...MICROS, "294247-01-10 04:00:54.775806") },
  { name: "TIMESTAMPTZ", values: texts(...MOMENTS, ...MICROS, "2020-02-29 13:00:00+01") },
  { name: "TIMESTAMP_S", values: texts(...MOMENTS) },
  { name: "TIMESTAMP_MS", values: texts(...MOMENTS, "1969-12-31 23:59:59.999") },
  { name: "TIMESTAMP_NS", values: texts(...MOMENTS, "2020-02-29 12:00:00.000000001", "1969-12-31 23:59:59.999999999") },
  {
    name: "INTERVAL",
    values: [
      ...texts("1 day", "24 hours", "25 hours", "1 month", "30 days", "45 days", "-1 day", "-30 hours"),
      ...texts("1 day -1 hour", "1 microsecond", "-13 months 5 days -00:00:01.000001"),
      "to_microseconds(-9223372036854775807)",
    ],
  },
  {
    name: 'UNION(n HUGEINT, "a b" INTERVAL, s VARCHAR)',
    values: [
      "union_value(n := 170141183460469231731687303715884105727)",
      "union_value(n := NULL::HUGEINT)",
      "union_value(\"a b\" := INTERVAL '-1 microsecond')",
      "union_value(s := '1')",
    ],
  },
  { name: "GEOMETRY", values: texts("POINT (0.1 1e-300)", "POINT EMPTY", "LINESTRING Z (0 0 1, 1 1 2)") },
  { name: "VARIANT", values: ["1", "'a'", "{a: [1.5, NULL]}", "{a: 1, b: 2}", "DATE '2020-02-29'"] },
  { name: '"NULL"', values: [] },
];

/** Each gives a nested value that holds the given one. */
export const NESTINGS: Record<string, (value: string) => string> = {
  alone: (value) => value,
  "in a list": (value) => `[${value}, NULL]`,
  "in an array": (value) => `array_value(${value}, NULL)`,
  "in a struct": (value) => `{'a "b"': ${value}, rowid: 1}`,
  "in a tuple": (value) => `(${value}, 'a')`,
  "in a map": (value) => `map([1, 2], [${value}, NULL])`,
  "in a union": (value) => `union_value(only_one := ${value})`,
  "deep down": (value) => `[{a: map([(1, 2)], [[(${value}, 1)]])}, NULL]`,
};

/** SQL for one of the values, or null, by a whole number. */
export function pickFrom(values: readonly string[], type: string, number: string): string {
  if (values.length === 0) return "NULL";
  return `[${values.map((value) => `CAST(${value} AS ${type})`).join(", ")}, NULL][1 + ${number} % ${values.length + 1}]`;
}

/** Generated text as an expression. */
export const raw = (text: string) => sql(Object.assign([text], { raw: [text] }));
