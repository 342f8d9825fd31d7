import { assertDefined, unique } from "../../base/collections.js";
import { literal } from "../../sql/text.js";
import type { Fields } from "../records/text-format.js";
import { significantDigits, wholeDigits } from "../values/numbers.js";
import * as is from "../values/patterns.js";
import { bind, matches } from "../values/patterns.js";
import { finerDigits, momentOf, NANOSECOND_YEARS, orderShown, partsOf } from "../values/times.js";

/** The first that matches is a value's kind. */
const NUMBERS = {
  integer: String.raw`[+-]?\d+`,
  pointInDoubt: is.POINT_IN_DOUBT,
  commaInDoubt: is.COMMA_IN_DOUBT,
  gapGroups: is.GAP_GROUPS,
  scientific: String.raw`[+-]?\d+(\.\d+)?${is.EXPONENT}`,
  notFinite: is.NOT_FINITE,
  point: is.numberWith("."),
  comma: is.numberWith(","),
  commaGroups: is.COMMA_GROUPS,
  pointGroups: is.POINT_GROUPS,
  commaGroupsAndPoint: String.raw`${is.COMMA_GROUPS}\.\d+`,
  pointGroupsAndComma: String.raw`${is.POINT_GROUPS},\d+`,
};

type NumberKind = keyof typeof NUMBERS | "hugeInteger";
export const NUMBER_KINDS = [...Object.keys(NUMBERS), "hugeInteger"] as NumberKind[];
/** By what they show of the order of day and month. */
export const DATE_KINDS = ["any", "same", "dmy", "mdy", "open", "short"] as const;
export type Kind = NumberKind | (typeof DATE_KINDS)[number] | "boolean" | "code" | "text";

/** What the values of one kind in one column are like. */
export interface Values {
  /** A few, which are all of them if there are fewer than `EXAMPLES`. */
  readonly examples: readonly string[];
  readonly wholeDigits: number;
  readonly fractionDigits: number;
  /** The digits of a fraction, less the zeros at its end. */
  readonly neededScale: number;
  readonly significantDigits: number;
  /** Of dates: 1 if any has a time of day. */
  readonly clock: number;
  /** Of times: 1 if any has nanoseconds, or 2 if any is beyond what a TIMESTAMP_NS holds. */
  readonly nanoseconds: number;
  /** 1 if any is not written as programs write it. */
  readonly unusual: number;
  /** The label of a row of totals, if there is one. */
  readonly total?: string | null;
}

export type Profile = ReadonlyMap<Kind, Values>;

/** A row of `profileQuery`. */
export type Finding = Values & { readonly name: string; readonly kind: Kind };

const TOTAL = "(?i)(grand |sub-?)?totals?( general)?:?";

export const EXAMPLES = 6;
const MEASURES = [
  "wholeDigits",
  "fractionDigits",
  "neededScale",
  "significantDigits",
  "clock",
  "nanoseconds",
  "unusual",
] as const;

/** The kinds of value that each column has been seen to hold. */
export class Profiles {
  readonly columns = new Map<string, Map<Kind, Values>>();

  /** Whether every file and entry of the input has been looked into. */
  coverAll = true;

  add(names: readonly string[], found: readonly Finding[]): void {
    for (const name of names) this.columns.set(name, this.columns.get(name) ?? new Map());
    for (const { name, kind, ...values } of found) {
      const profile = assertDefined(this.columns.get(name));
      const before = profile.get(kind) ?? values;
      profile.set(kind, {
        ...values,
        ...Object.fromEntries(MEASURES.map((measure) => [measure, Math.max(before[measure], values[measure])])),
        total: before.total ?? values.total,
        examples: unique([...before.examples, ...values.examples]).slice(0, EXAMPLES),
      });
    }
  }

  /** The same findings under other names, which several may share. */
  renamed(names: ReadonlyMap<string, string>): Profiles {
    const profiles = new Profiles();
    profiles.coverAll = this.coverAll;
    for (const [original, profile] of this.columns) {
      const name = assertDefined(names.get(original));
      profiles.add(
        [name],
        [...profile].map(([kind, values]) => ({ ...values, name, kind })),
      );
    }
    return profiles;
  }

  /** Whether any column holds one of these kinds. */
  has(...kinds: readonly Kind[]): boolean {
    return [...this.columns.values()].some((profile) => kinds.some((kind) => profile.has(kind)));
  }
}

export function profileQuery({ from, values, isText }: Fields, names: readonly string[]): string {
  const all = `SELECT unnest(${literal(names)}) AS name,
    unnest([${names.map((name) => values.get(name)).join(", ")}]) AS written,
    unnest([${names.map((name) => isText?.(name) ?? "false").join(", ")}]) AS isText FROM ${from}`;
  // Short plain numbers that differ only in their digits 1 to 9 get the same type, so one is checked for all.
  const shape = `if(NOT isText AND ${matches("written", String.raw`-?\d{1,15}(\.\d+)?`)},
    translate(written, '23456789', '11111111'), written)`;
  const cells = `SELECT name, isText, min(written) AS written FROM (${all}) GROUP BY name, isText, ${shape}`;
  const numbers = Object.entries(NUMBERS).map(([kind, pattern]) => `WHEN ${matches("value", pattern)} THEN '${kind}'`);
  const order = `if(${orderShown("parts")} = 'mdy' OR TRY_CAST(parts.b AS INTEGER) > 12, 'mdy', 'dmy')`;
  const date = `if(${momentOf("parts", order, true)} ISNULL, 'text', ${orderShown("parts")})`;
  const kind = `CASE WHEN NOT isText AND ${matches("value", Object.values(NUMBERS).join("|"))}
      THEN CASE WHEN ${matches("value", is.CODE)} THEN 'code'
        WHEN ${matches("value", NUMBERS.integer)} AND TRY_CAST(value AS BIGINT) ISNULL THEN 'hugeInteger' ${numbers.join(" ")} END
    WHEN NOT isText AND lower(value) IN ('true', 'false') THEN 'boolean'
    WHEN ${matches("lower(value)", is.MOMENT)} THEN ${bind("parts", partsOf("value"), date)} ELSE 'text' END`;
  const ofNumbers = (measure: string): string => `max(if(kind IN ('text', 'scientific'), 0, ${measure}))::INTEGER`;
  const year = String.raw`TRY_CAST(regexp_extract(value, '\d{4}') AS INTEGER)`;
  const nanoseconds = `CASE WHEN kind NOT IN (${DATE_KINDS.map(literal).join(", ")}) THEN 0
    WHEN ${year} NOT ${NANOSECOND_YEARS} OR strlen(${finerDigits("value")}) > 3 THEN 2 ELSE (${finerDigits("value")} <> '')::INTEGER END`;
  return `SELECT name, kind, min(left(value, 80), ${EXAMPLES}) AS examples,
      min(value) FILTER (kind = 'text' AND ${matches("value", TOTAL)}) AS total,
      ${ofNumbers(wholeDigits("value"))} AS wholeDigits, ${ofNumbers(significantDigits("value"))} AS significantDigits,
      ${ofNumbers(String.raw`strlen(regexp_extract(value, '[.,](\d*)$', 1))`)} AS fractionDigits,
      ${ofNumbers(String.raw`strlen(regexp_extract(value, '[.,](\d*?)0*$', 1))`)} AS neededScale,
      max(contains(value, ':'))::INTEGER AS clock, max(${nanoseconds})::INTEGER AS nanoseconds,
      max(kind <> 'text' AND NOT ${matches("written", `${is.PLAIN_NUMBER}|${is.PLAIN_MOMENT}`)})::INTEGER AS unusual
    FROM (SELECT name, written, value, ${kind} AS kind FROM (SELECT *, ${is.tidied("written")} AS value FROM (${cells})) WHERE value <> '')
    GROUP BY ALL`;
}
