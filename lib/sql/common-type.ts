import { findColumn } from "./schema.js";
import { type Field, parseType, printType, scalar, type TypeTree } from "./type-tree.js";
import { MOST_DIGITS } from "./types.js";

/** The values of an exact number: `least` and `most` are those of its whole part. */
interface Range {
  readonly least: bigint;
  readonly most: bigint;
  readonly scale: number;
}

const signed = (bits: bigint): Range => ({ least: -(1n << (bits - 1n)), most: (1n << (bits - 1n)) - 1n, scale: 0 });
const unsigned = (bits: bigint): Range => ({ least: 0n, most: (1n << bits) - 1n, scale: 0 });

/** From the narrowest. */
const INTEGERS: ReadonlyMap<string, Range> = new Map([
  ["BOOLEAN", unsigned(1n)],
  ["TINYINT", signed(8n)],
  ["UTINYINT", unsigned(8n)],
  ["SMALLINT", signed(16n)],
  ["USMALLINT", unsigned(16n)],
  ["INTEGER", signed(32n)],
  ["UINTEGER", unsigned(32n)],
  ["BIGINT", signed(64n)],
  ["UBIGINT", unsigned(64n)],
  ["HUGEINT", signed(128n)],
  ["UHUGEINT", unsigned(128n)],
]);

/** Any decimal of this many digits comes back from the float as it was. */
const FLOAT_DIGITS: ReadonlyMap<string, number> = new Map([
  ["FLOAT", 6],
  ["DOUBLE", 15],
]);

/** Each holds the values of those before it. Times have no zone but UTC. */
const LADDERS = [
  ["FLOAT", "DOUBLE"],
  ["DATE", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE", "TIMESTAMP_NS"],
  ["TIME", "TIME_NS"],
  ["TIME", "TIME WITH TIME ZONE"],
];

export const NULL_TYPE = '"NULL"';

/**
 * The type that holds every value of both without rounding, if there is one. A decimal of up to 15 digits counts as
 * held by a double, which prints it as it was, and text holds any scalar but binary. Structs are matched by name.
 * A time outside the range of a finer type fails its cast, and so is not changed either.
 */
export function exactCommonType(a: string, b: string): string | undefined {
  if (a === b) return a;
  const common = commonTree(parseType(a), parseType(b));
  return common && printType(common);
}

function commonTree(a: TypeTree, b: TypeTree): TypeTree | undefined {
  if (printType(a) === printType(b) || printType(b) === NULL_TYPE) return a;
  if (printType(a) === NULL_TYPE) return b;
  if (a.kind === "enum") return commonTree(scalar("VARCHAR"), b);
  if (b.kind === "enum") return commonTree(a, scalar("VARCHAR"));
  if (a.kind === "scalar" && b.kind === "scalar") {
    const name = commonScalar(a.name, b.name);
    return name === undefined ? undefined : scalar(name);
  }
  if (a.kind === "list" && b.kind === "list") {
    const item = commonTree(a.item, b.item);
    return item && { kind: "list", item, length: a.length === b.length ? a.length : undefined };
  }
  if (a.kind === "map" && b.kind === "map") {
    const [key, value] = [commonTree(a.key, b.key), commonTree(a.value, b.value)];
    return key && value && { kind: "map", key, value };
  }
  if (a.kind === "tuple") return commonByPosition(a.items, b);
  if (b.kind === "tuple") return commonByPosition(b.items, a);
  if ("fields" in a && "fields" in b && a.kind === b.kind) {
    const fields = commonFields(a.fields, b.fields);
    return fields && { kind: a.kind, fields };
  }
  return undefined;
}

function commonByPosition(items: readonly TypeTree[], other: TypeTree): TypeTree | undefined {
  if (other.kind === "struct") {
    const named = other.fields.map((field, at) => ({ ...field, type: items[at] ?? field.type }));
    return items.length === named.length ? commonTree(other, { kind: "struct", fields: named }) : undefined;
  }
  if (other.kind !== "tuple" || other.items.length !== items.length) return undefined;
  const common = other.items.flatMap((item, at) => commonTree(items[at] ?? item, item) ?? []);
  return common.length === items.length ? { kind: "tuple", items: common } : undefined;
}

function commonFields(a: readonly Field[], b: readonly Field[]): Field[] | undefined {
  const added = b.filter((field) => !findColumn(a, field.name));
  const merged = a.flatMap((field) => {
    const type = commonTree(field.type, findColumn(b, field.name)?.type ?? field.type);
    return type ? { ...field, type } : [];
  });
  return merged.length === a.length ? [...merged, ...added] : undefined;
}

function commonScalar(a: string, b: string): string | undefined {
  const both = [a, b];
  if (both.includes("VARCHAR")) return both.includes("BLOB") ? undefined : "VARCHAR";
  const ladder = LADDERS.find((types) => types.includes(a) && types.includes(b));
  if (ladder) return ladder.findLast((type) => both.includes(type));
  const [first, second] = both.map(rangeOf);
  if (first && second) return commonNumber(first, second, INTEGERS.has(a) && INTEGERS.has(b));
  if (first) return holderOf(first, b);
  return second && holderOf(second, a);
}

function rangeOf(type: string): Range | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  if (precision === undefined) return INTEGERS.get(type);
  const most = 10n ** BigInt(Number(precision) - Number(scale)) - 1n;
  return { least: -most, most, scale: Number(scale) };
}

function wholeDigits({ most }: Range): number {
  return most === 0n ? 0 : String(most).length;
}

function commonNumber(a: Range, b: Range, areIntegers: boolean): string | undefined {
  const scale = Math.max(a.scale, b.scale);
  const digits = Math.max(wholeDigits(a), wholeDigits(b)) + scale;
  if (!areIntegers && digits <= MOST_DIGITS) return `DECIMAL(${digits},${scale})`;
  if (scale > 0) return undefined;
  const holdsBoth = ({ least, most }: Range): boolean => [a, b].every((own) => least <= own.least && own.most <= most);
  return [...INTEGERS].find(([, range]) => holdsBoth(range))?.[0] ?? "BIGNUM";
}

/** `type` or a wider one of its kind, if that holds the exact numbers of `range`. */
function holderOf(range: Range, type: string): string | undefined {
  if (type === "BIGNUM") return range.scale === 0 ? type : undefined;
  const least = FLOAT_DIGITS.get(type);
  if (least === undefined) return undefined;
  const needed = Math.max(least, wholeDigits(range) + range.scale);
  return [...FLOAT_DIGITS].find(([, digits]) => digits >= needed)?.[0];
}
