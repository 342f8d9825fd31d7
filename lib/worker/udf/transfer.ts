import { assertDefined } from "../../base/collections.js";
import type { BatchSchema } from "../../plan/udf.js";
import { type DeclaredTree, declaredAs, parseDeclared, printDeclared } from "../../sql/declared-type.js";
import { cast } from "../../sql/text.js";
import type { TimeUnit } from "../../sql/time-cuts.js";
import { printType } from "../../sql/type-tree.js";
import { duckdbScalar } from "../../sql/types.js";
import { type Digits, digitsOf } from "../../sql/widening.js";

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
  /** Of a decimal, which crosses as text. */
  readonly digits?: Digits;
}

/** The microseconds of the timestamp `infinity`. */
const ENDLESS = 2n ** 63n - 1n;

const infinityLike = (number: string): string => `if(${number} > 0, 'infinity', '-infinity')::TIMESTAMP`;

const TRANSFERS: Readonly<Record<string, Transfer>> = {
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
};

/** The scalars whose lists cross as typed arrays. */
const IN_TYPED_LISTS = ["int", "float", "double"];

interface Named {
  readonly name: string;
  /** With the names of the column and the fields that it is in. */
  readonly path: string;
  /** As it was declared, less any `?` at its end. */
  readonly type: string;
  readonly nullable: boolean;
}

export interface FlatColumn extends Named, Transfer {}

export interface NestedColumn extends Named {
  readonly shape: "struct" | "map" | "items";
  /** The fields, or the key and the value, or the item. */
  readonly parts: readonly UdfColumn[];
}

export type UdfColumn = FlatColumn | NestedColumn;

export function transferOf(scalar: string): Transfer {
  if (!scalar.startsWith("decimal(")) return assertDefined(TRANSFERS[scalar]);
  const type = duckdbScalar(scalar);
  return { ...transferOf("string"), digits: digitsOf(type), fromWire: (value) => cast(value, type) };
}

export function wireType(declared: string): string {
  return printType(declaredAs(parseDeclared(declared), (scalar) => transferOf(scalar).wire));
}

export function udfColumns(schema: BatchSchema): UdfColumn[] {
  return Object.entries(schema).map(([name, type]) => columnOf(name, name, parseDeclared(type)));
}

function columnOf(name: string, path: string, tree: DeclaredTree): UdfColumn {
  const named = { name, path, type: printDeclared({ ...tree, nullable: false }), nullable: tree.nullable ?? false };
  const part = (own: string, type: DeclaredTree): UdfColumn => columnOf(own, `${path}.${own}`, type);
  switch (tree.kind) {
    case "scalar":
      return { ...transferOf(tree.name), ...named };
    case "struct":
      return { ...named, shape: "struct", parts: tree.fields.map((field) => part(field.name, field.type)) };
    case "map":
      return { ...named, shape: "map", parts: [part("key", tree.key), part("value", tree.value)] };
    case "list": {
      const item = printDeclared(tree.item);
      if (IN_TYPED_LISTS.includes(item)) return { ...transferOf(item), ...named, shape: "list" };
      return { ...named, shape: "items", parts: [columnOf(name, `${path}[]`, tree.item)] };
    }
  }
}

/** `target.set(source, at)`, which TypeScript cannot see is sound for two arrays of one class. */
export function copyInto(target: NumberArray, source: ArrayLike<unknown>, at: number): void {
  (target as Float64Array).set(source as ArrayLike<number>, at);
}
