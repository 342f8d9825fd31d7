import { JobError } from "../../base/errors.js";
import { MOST_DIGITS } from "../../sql/types.js";
import { type SparkCalendar, sparkCalendar } from "../julian.js";
import { readStructUpTo, type ThriftField, type ThriftStruct, WIRE } from "./thrift.js";

/*
 * A file's schema as its footer has it. DuckDB renames some columns, gives nonsense for decimals past 38 digits, and
 * drops the nanoseconds of INT96 and of times in UTC. A few bytes of the local copy's footer are changed so that it reads those
 * as they are stored.
 */

/** A column that holds values, at any depth. */
export type Leaf =
  | { readonly kind: "plain" | "null" | "int96" }
  /** A date or a time in Spark's legacy calendar. */
  | { readonly kind: "julian"; readonly isUtc: boolean }
  | { readonly kind: "wideDecimal"; readonly precision: number; readonly scale: number };

export interface StoredColumn {
  readonly name: string;
  /** The number of its first leaf in the file. */
  readonly firstLeaf: number;
  readonly leaves: readonly Leaf[];
}

/** The bytes that take the place of one. */
export type Patch = readonly [offsetInFooter: number, ...bytes: number[]];

/** Field ids, from parquet.thrift. */
const SCHEMA = 2;
const ELEMENT = { type: 1, length: 2, name: 4, children: 5, converted: 6, scale: 7, precision: 8, logical: 10 };
const LOGICAL = { decimal: 5, date: 6, time: 7, timestamp: 8, reserved: 9, null: 11 };
const [INT96, FIXED_BYTES] = [3, 7];
/** The older annotations of a date, and of a timestamp in milliseconds or microseconds. */
const CONVERTED_TIMES = [6, 9, 10];
const [DECIMAL, TIME] = [
  { scale: 1, precision: 2 },
  { isUtc: 1, unit: 2, nanos: 3 },
] as const;

export function storedSchema(footer: Buffer): { columns: StoredColumn[]; patches: Patch[] } {
  const list = readStructUpTo(footer, SCHEMA).get(SCHEMA)?.value;
  if (!Array.isArray(list) || !list.every((element) => element instanceof Map))
    throw new JobError("its footer is damaged");
  const columns: (StoredColumn & { leaves: Leaf[] })[] = [];
  const patches: Patch[] = [];
  const spark = sparkCalendar((key) => metadataIn(footer, key));
  let [leaves, pending] = [0, 0];
  for (const element of list.slice(1) as ThriftStruct[]) {
    if (pending === 0) columns.push({ name: String(element.get(ELEMENT.name)?.value), firstLeaf: leaves, leaves: [] });
    const children = Number(element.get(ELEMENT.children)?.value ?? 0);
    pending = Math.max(0, pending - 1) + children;
    if (children > 0 || !element.has(ELEMENT.type)) continue;
    columns.at(-1)?.leaves.push(leafOf(element, footer, patches, spark));
    leaves++;
  }
  return { columns, patches };
}

/** Found by its bytes, since the row groups that come before it are slow to parse. The value is cut at 127 bytes. */
function metadataIn(footer: Buffer, key: string): string | undefined {
  const field = (1 << 4) | WIRE.binary;
  const at = footer.lastIndexOf(Buffer.concat([Buffer.of(field, key.length), Buffer.from(key)]));
  const value = at + 2 + key.length;
  if (at < 0) return undefined;
  return footer[value] === field
    ? footer.toString("utf8", value + 2, value + 2 + ((footer[value + 1] ?? 0) & 127))
    : "";
}

/** Makes an INT96 twelve plain bytes. Numbers are doubled in Thrift, and a field's header counts from the one before. */
function int96AsBytes(element: ThriftStruct, footer: Buffer): Patch[] {
  const [type, next] = element.values();
  if (!type || !next || next.at !== type.at + 2) throw new JobError("its footer is damaged");
  const header = footer.readUInt8(next.at);
  const length: Patch = element.has(ELEMENT.length)
    ? [next.at + 1, 2 * 12]
    : [next.at, (1 << 4) | WIRE.i32, 2 * 12, header - (1 << 4)];
  return [[type.at + 1, 2 * FIXED_BYTES], length];
}

function inner(struct: ThriftStruct | undefined, id: number): ThriftStruct | undefined {
  const value = struct?.get(id)?.value;
  return value instanceof Map ? value : undefined;
}

function leafOf(element: ThriftStruct, footer: Buffer, patches: Patch[], spark: SparkCalendar | undefined): Leaf {
  const retype = (field: ThriftField | undefined, type: number): void => {
    if (field) patches.push([field.at, (footer.readUInt8(field.at) & 0xf0) | type]);
  };
  const logical = inner(element, ELEMENT.logical);
  const time = inner(logical, LOGICAL.timestamp) ?? inner(logical, LOGICAL.time);
  if (inner(time, TIME.unit)?.has(TIME.nanos) && time?.get(TIME.isUtc)?.value) retype(time.get(TIME.isUtc), WIRE.false);

  if (element.get(ELEMENT.type)?.value === INT96) {
    // Spark has only microseconds, which DuckDB reads far faster.
    if (spark) return spark.isInt96Legacy ? { kind: "julian", isUtc: spark.isUtc } : { kind: "plain" };
    patches.push(...int96AsBytes(element, footer));
    return { kind: "int96" };
  }
  // Spark's times with no zone came after its legacy calendar.
  const isTime = logical?.has(LOGICAL.timestamp)
    ? time?.get(TIME.isUtc)?.value
    : logical?.has(LOGICAL.date) || CONVERTED_TIMES.includes(Number(element.get(ELEMENT.converted)?.value));
  if (spark?.isLegacy && isTime) return { kind: "julian", isUtc: spark.isUtc };

  const decimal = inner(logical, LOGICAL.decimal);
  const precision = Number((decimal?.get(DECIMAL.precision) ?? element.get(ELEMENT.precision))?.value);
  if (!(precision > MOST_DIGITS)) return { kind: logical?.has(LOGICAL.null) ? "null" : "plain" };
  // A reader skips a field of the wrong type, or with an id that it does not know. The values are then bytes.
  retype(element.get(ELEMENT.converted), WIRE.i64);
  const annotation = logical?.get(LOGICAL.decimal);
  if (annotation) patches.push([annotation.at, (LOGICAL.reserved << 4) | WIRE.struct]);
  const scale = Number((decimal?.get(DECIMAL.scale) ?? element.get(ELEMENT.scale))?.value ?? 0);
  return { kind: "wideDecimal", precision, scale };
}
