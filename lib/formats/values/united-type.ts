import { unique } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { exactCommonType, NULL_TYPE } from "../../sql/common-type.js";
import type { Database } from "../../sql/database.js";
import { cast, literal } from "../../sql/text.js";
import { cutWithWarning, withoutNanoseconds } from "../../sql/time-cuts.js";
import { isNested, mapScalars, scalarsIn } from "../../sql/type-tree.js";
import { MOST_DIGITS } from "../../sql/types.js";
import { widenedType } from "../../sql/widening.js";
import { isNumber } from "./column.js";

// Files that give one column different types.

const ADVICE = "Give the column a type with --schema. Any value fits string";

/** Files hold no HUGEINT. It results from BIGINT with UBIGINT, and a table would store it as a BIGINT. */
const STAND_INS: Readonly<Record<string, string>> = { [NULL_TYPE]: "INTEGER", HUGEINT: "DECIMAL(20,0)" };

/**
 * The type to read them all as. It holds every value exactly, if any type does. Otherwise it holds the usual ones, such
 * as small integers among doubles, and `convertExactly` refuses the rest. `held` is that of a table which they join.
 */
export async function unitedType(
  name: string,
  uses: readonly { readonly type: string; readonly address: string }[],
  held: string | undefined,
  database: Database,
): Promise<string> {
  // Text first, since it holds types that have nothing else in common.
  const types = unique(uses.map(({ type }) => type)).sort((a, b) => +(b === "VARCHAR") - +(a === "VARCHAR"));
  const exact = types.reduce<string | undefined>((a, b) => a && exactCommonType(a, b), NULL_TYPE);
  const type = exact ?? (await likeliestType(types, database));
  if (held !== undefined && (type === undefined || !isLeftToWrite(type, held))) return held;
  if (type !== undefined) return mapScalars(type, (scalar) => STAND_INS[scalar] ?? scalar);
  const places = types.map((own) => `${own} in ${uses.find((use) => use.type === own)?.address}`);
  throw new JobError(`column ${name} is ${places.join(", and ")}. ${ADVICE}`);
}

/** The write widens its table, cuts nanoseconds and matches fields. Any other value is read as the table's type. */
function isLeftToWrite(type: string, held: string): boolean {
  if (isNested(type) && isNested(held)) return !type.includes(NULL_TYPE) || widenedType(held, type) !== held;
  return (widenedType(held, type) ?? held) !== held;
}

async function likeliestType(types: readonly string[], database: Database): Promise<string | undefined> {
  if (types.some(isNested) && types.some((type) => type !== NULL_TYPE && !isNested(type))) return undefined;
  const union = types.map((type) => `SELECT ${cast("NULL", type)}`).join(" UNION ALL ");
  const [chosen] = await database.describe(union).catch(() => []);
  if (!chosen?.type.match(/^DECIMAL\(\d+,\d+\)$/))
    return chosen && mapScalars(chosen.type, (scalar) => (scalar === "FLOAT" ? "DOUBLE" : scalar));
  // DuckDB would sooner drop the fraction than whole digits, which few values use.
  return `DECIMAL(${MOST_DIGITS},${Math.max(...types.map((type) => Number(/,(\d+)\)$/.exec(type)?.[1] ?? 0)))})`;
}

interface Conversion {
  readonly name: string;
  readonly from: string;
  readonly to: string;
  /** SQL for the name of the row's file. */
  readonly place: string;
}

/** SQL for a value as another type, which fails if that would change it. Only nanoseconds are cut, with a warning. */
export async function convertExactly(value: string, conversion: Conversion, database: Database): Promise<string> {
  const { name, from, to, place } = conversion;
  if (from === to || (to === "VARCHAR" && from !== "BLOB")) return value;
  if (from !== withoutNanoseconds(from) && scalarsIn(to).includes("TIMESTAMP") && to === withoutNanoseconds(to)) {
    const cut = await cutWithWarning(database, value, from, "us", nanosecondsWarning(name));
    return convertExactly(cut, { ...conversion, from: withoutNanoseconds(from) }, database);
  }
  // Nanoseconds do not reach the year 9999, and even TRY_CAST fails there.
  const mayOverflow = to !== withoutNanoseconds(to);
  if (exactCommonType(to, from) === to && !mayOverflow) return value;
  const isText = from === "BLOB" && to === "VARCHAR";
  const converted = isText
    ? `try(decode(${value}))`
    : mayOverflow
      ? `try(${cast(value, to)})`
      : `TRY_${cast(value, to)}`;
  const back = isText ? `encode(${converted})` : `TRY_${cast(converted, from)}`;
  const comparable = (sql: string): string => (from === "VARCHAR" && isNumber(to) ? withoutLastZeros(sql) : sql);
  const advice = to === "VARCHAR" ? "" : `. ${ADVICE}`;
  const problem = `${place} || ${literal(`: column ${name}: `)} || left(${value}::VARCHAR, 80) || ${literal(` does not fit ${to}${advice}`)}`;
  return `if(${comparable(back)} IS NOT DISTINCT FROM ${comparable(value)}, ${converted}, error(${problem}))`;
}

export function nanosecondsWarning(name: string): string {
  return `column ${name}: times were cut to microseconds. --schema can keep it as a string`;
}

/** `1.50` and `1.5` are one number. */
function withoutLastZeros(text: string): string {
  return String.raw`regexp_replace(${text}, '^([^.eE]*)(?:\.0*|(\.\d*[1-9])0*)$', '\1\2')`;
}
