import { NULL_TYPE } from "./common-type.js";
import { findColumn } from "./schema.js";
import { type Field, parseType, printType, scalar, type TypeTree } from "./type-tree.js";
import { MOST_DIGITS } from "./types.js";

/** From the narrowest, each with the digits of its largest value. */
const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 19 };
const FLOATS = ["FLOAT", "DOUBLE"];

export interface Digits {
  readonly whole: number;
  readonly scale: number;
}

export function isInteger(type: string): boolean {
  return Object.hasOwn(INTEGER_DIGITS, type);
}

/** Of an integer or a decimal. */
export function digitsOf(type: string): Digits | undefined {
  const [, precision = INTEGER_DIGITS[type], scale = 0] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  return precision === undefined ? undefined : { whole: Number(precision) - Number(scale), scale: Number(scale) };
}

/**
 * The type that a table's column takes when values of another join it: `held` itself if that will do. Where no type
 * holds all of both, as for BIGINT with DOUBLE, it holds the usual values, and each must be checked as it is converted.
 */
export function widenedType(held: string, added: string): string | undefined {
  if (held === added) return held;
  const tree = widenedTree(parseType(held), parseType(added));
  return tree && printType(tree);
}

/** Whether a column may change from one type to the other. A struct may gain fields. */
export function widensTo(from: string, to: string): boolean {
  return widenedType(to, from) === to && widenedType(from, to) !== undefined;
}

/** Whether Athena reads a file's column as the type that its table declares. It converts little but integers. */
export function isReadAs(stored: string, declared: string): boolean {
  return stored === declared || (isInteger(stored) && isInteger(declared) && widensTo(stored, declared));
}

function widenedTree(held: TypeTree, added: TypeTree): TypeTree | undefined {
  if (added.kind === "scalar" && added.name === NULL_TYPE) return held;
  if (held.kind === "scalar" && added.kind === "scalar") {
    const name = widenedScalar(held.name, added.name);
    return name === undefined ? undefined : scalar(name);
  }
  if (held.kind === "list" && added.kind === "list") {
    const item = widenedTree(held.item, added.item);
    return item && { kind: "list", item };
  }
  if (held.kind === "map" && added.kind === "map") {
    const [key, value] = [widenedTree(held.key, added.key), widenedTree(held.value, added.value)];
    return key && value && { kind: "map", key, value };
  }
  return held.kind === "struct" && added.kind === "struct" ? widenedStruct(held.fields, added.fields) : undefined;
}

function widenedStruct(held: readonly Field[], added: readonly Field[]): TypeTree | undefined {
  const gained = added.filter(({ name }) => !findColumn(held, name));
  const kept = held.flatMap((field) => {
    const type = widenedTree(field.type, findColumn(added, field.name)?.type ?? field.type);
    return type ? { ...field, type } : [];
  });
  // With no field in common it is another thing altogether.
  if (kept.length < held.length || gained.length === added.length) return undefined;
  return { kind: "struct", fields: [...kept, ...gained] };
}

function widenedScalar(held: string, added: string): string | undefined {
  // Nanoseconds are cut later.
  if (held === added || (held === "TIMESTAMP" && added === "TIMESTAMP_NS")) return added;
  const [old, next] = [digitsOf(held), digitsOf(added)];
  if (FLOATS.includes(held)) {
    if (held === "FLOAT" && ["TINYINT", "SMALLINT"].includes(added)) return held;
    return next || FLOATS.includes(added) ? "DOUBLE" : undefined;
  }
  // Exact fractions, such as prices, do not become floats because one job forgot a cast.
  if (FLOATS.includes(added)) return old?.scale === 0 ? "DOUBLE" : undefined;
  if (!old || !next) return undefined;
  if (isInteger(held) && isInteger(added)) return old.whole > next.whole ? held : added;
  if (isInteger(held) && next.scale === 0 && next.whole < old.whole) return held;
  const scale = Math.max(old.scale, next.scale);
  return `DECIMAL(${Math.min(MOST_DIGITS, Math.max(old.whole, next.whole) + scale)},${scale})`;
}
