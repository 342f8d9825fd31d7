import { type BatchType, type BatchValueType, bareType } from "../../plan/udf.js";
import type { TimeUnit } from "../../sql/time-cuts.js";

export type NumberArray = Uint8Array | Int32Array | BigInt64Array | Float32Array | Float64Array;

export interface NumberArrayClass {
  new (length: number): NumberArray;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): NumberArray;
  readonly BYTES_PER_ELEMENT: number;
}

/** How a column's values cross between DuckDB and a UDF. */
export interface Transfer {
  readonly shape: "number" | "list" | "string" | "binary";
  /** What holds the numbers: the column's own, or each list's. */
  readonly Numbers: NumberArrayClass;
  /** The DuckDB type that has the same bytes. */
  readonly wire: string;
  toWire?(value: string): string;
  fromWire?(value: string): string;
  /** For a time. Finer times are truncated on their way to the UDF. */
  readonly unit?: TimeUnit;
  /** A condition: `fromWire` cuts this value. */
  isCutFromWire?(value: string): string;
}

export const MICROSECONDS_ADVICE = ", in whole milliseconds. The type timestamp_us keeps microseconds";

/** The microseconds of the timestamp `infinity`. */
const ENDLESS = 2n ** 63n - 1n;

const infinityLike = (number: string): string => `if(${number} > 0, 'infinity', '-infinity')::TIMESTAMP`;

const TRANSFERS: Readonly<Record<BatchValueType, Transfer>> = {
  boolean: { shape: "number", Numbers: Uint8Array, wire: "UTINYINT" },
  int: { shape: "number", Numbers: Int32Array, wire: "INTEGER" },
  bigint: { shape: "number", Numbers: BigInt64Array, wire: "BIGINT" },
  float: { shape: "number", Numbers: Float32Array, wire: "FLOAT" },
  double: { shape: "number", Numbers: Float64Array, wire: "DOUBLE" },
  date: {
    shape: "number",
    Numbers: Int32Array,
    wire: "INTEGER",
    toWire: (value) => `${value} - DATE '1970-01-01'`,
    fromWire: (value) => `DATE '1970-01-01' + ${value}`,
  },
  timestamp: {
    shape: "number",
    Numbers: Float64Array,
    wire: "DOUBLE",
    unit: "ms",
    toWire: (value) => `if(isinf(${value}), ${value}::VARCHAR::DOUBLE, epoch_us(${value}) // 1000)`,
    fromWire: (value) => `if(isinf(${value}), ${infinityLike(value)}, epoch_ms(floor(${value})::BIGINT))`,
    isCutFromWire: (value) => `${value} <> floor(${value})`,
  },
  timestamp_us: {
    shape: "number",
    Numbers: BigInt64Array,
    wire: "BIGINT",
    unit: "us",
    toWire: (value) => `if(isinf(${value}), if(${value} > 'epoch', ${ENDLESS}, -${ENDLESS}), epoch_us(${value}))`,
    fromWire: (value) => `if(${value} IN (${ENDLESS}, -${ENDLESS}), ${infinityLike(value)}, make_timestamp(${value}))`,
  },
  string: { shape: "string", Numbers: Uint8Array, wire: "VARCHAR" },
  binary: { shape: "binary", Numbers: Uint8Array, wire: "BLOB" },
  "int[]": { shape: "list", Numbers: Int32Array, wire: "INTEGER[]" },
  "float[]": { shape: "list", Numbers: Float32Array, wire: "FLOAT[]" },
  "double[]": { shape: "list", Numbers: Float64Array, wire: "DOUBLE[]" },
};

export interface UdfColumn extends Transfer {
  readonly name: string;
  readonly type: BatchValueType;
  readonly nullable: boolean;
}

export function udfColumns(schema: Readonly<Record<string, BatchType>>): UdfColumn[] {
  return Object.entries(schema).map(([name, declared]) => {
    const type = bareType(declared);
    return { ...TRANSFERS[type], name, type, nullable: type !== declared };
  });
}

/** `target.set(source, at)`, which TypeScript cannot see is sound for two arrays of one class. */
export function copyInto(target: NumberArray, source: ArrayLike<unknown>, at: number): void {
  (target as Float64Array).set(source as ArrayLike<number>, at);
}
