import { JobError } from "../base/errors.js";
import { NULL_TYPE } from "../sql/common-type.js";
import { declaredAs, declaredPart, parseDeclared } from "../sql/declared-type.js";
import type { Optional, Shape } from "../sql/type-text.js";
import { castableType, parseType, printType, scalar, scalarsIn, type TypeTree } from "../sql/type-tree.js";
import { COMPOSED_TYPES, type DecimalType, duckdbScalar, type NestedType } from "../sql/types.js";
import { digitsOf } from "../sql/widening.js";

/** How each type of column looks to a job's own code. */
interface Arrays {
  boolean: Uint8Array;
  int: Int32Array;
  bigint: BigInt64Array;
  float: Float32Array;
  double: Float64Array;
  /** Days since 1970. */
  date: Int32Array;
  /** Whole milliseconds since 1970. A finer time is cut, with a warning. */
  timestamp: Float64Array;
  /** Microseconds since 1970. */
  timestamp_us: BigInt64Array;
  string: string[];
  binary: Uint8Array[];
  "int[]": Int32Array[];
  "float[]": Float32Array[];
  "double[]": Float64Array[];
}

export type BatchValueType = keyof Arrays;

type Item = Exclude<BatchValueType, `${string}[]`> | DecimalType | NestedType;
type BareType = Item | `${Item}[]` | `${Item}?[]`;

/** With `?`, the column may hold nulls, and is a plain array. Without, a null in it fails the run. */
export type BatchType = BareType | `${BareType}?`;

export type BatchSchema = Readonly<Record<string, BatchType>>;

/** A type that is known only at run time is taken for one of `Arrays`. */
type Known<Type> = BatchType extends Type ? BatchValueType | `${BatchValueType}?` : Type;

export type BatchValue<Type extends BatchType> = Taken<Known<Type>>;

/** A decimal is its exact text, a struct an object, and a map a `Map`. */
type Taken<Type> = Type extends BatchValueType ? Arrays[Type][number] : TakenShape<Shape<Type>>;

type TakenShape<Of> = Of extends { nullable: infer Bare }
  ? Taken<Bare> | null
  : Of extends { list: infer Type }
    ? Type extends "int" | "float" | "double"
      ? Arrays[Type]
      : Taken<Type>[]
    : Of extends { key: infer Key; value: infer Type }
      ? Map<Taken<Key>, Taken<Type>>
      : Of extends { fields: infer Fields }
        ? { [Name in keyof Fields]: Taken<Fields[Name]> }
        : Of extends { scalar: DecimalType | `decimal(${string})` }
          ? string
          : unknown;

type OutputValue<Type> =
  Known<Type> extends infer One ? (One extends BatchValueType ? Taken<One> : GivenShape<Shape<One>>) : never;

/** Inside a nested value, a UDF may also give what is plainer to write. */
type Given<Type> = Type extends "boolean"
  ? boolean | number
  : Type extends "bigint"
    ? bigint | number
    : GivenShape<Shape<Type>>;

type GivenShape<Of> = Of extends { nullable: infer Bare }
  ? Given<Bare> | null
  : Of extends { list: infer Type }
    ? ArrayLike<Given<Type>>
    : Of extends { key: infer Key; value: infer Type }
      ? ReadonlyMap<Given<Key>, Given<Type>> | (Key extends "string" ? Readonly<Record<string, Given<Type>>> : never)
      : Of extends { fields: infer Fields }
        ? { readonly [Name in Exclude<keyof Fields, Optional<Fields>>]: Given<Fields[Name]> } & {
            readonly [Name in Optional<Fields>]?: Given<Fields[Name]>;
          }
        : Of extends { scalar: infer Type }
          ? Type extends BatchValueType
            ? Taken<Type>
            : string | number | bigint
          : unknown;

/** Rows as one array for each column, all of one length. */
export type Columns<Schema extends BatchSchema> = {
  readonly [Name in keyof Schema]: Schema[Name] extends BatchValueType
    ? Arrays[Schema[Name]]
    : BatchValue<Schema[Name]>[];
};

/** Code may hand back plain arrays as well as typed ones. */
export type OutputColumns<Schema extends BatchSchema> = {
  readonly [Name in keyof Schema]: ArrayLike<OutputValue<Schema[Name]>>;
};

export interface Batch<Schema extends BatchSchema> {
  readonly length: number;
  readonly columns: Columns<Schema>;
}

export interface Group<Key extends BatchSchema, Schema extends BatchSchema> extends Batch<Schema> {
  readonly key: { readonly [Name in keyof Key]: BatchValue<Key[Name]> };
}

export type Tables<Schemas extends Record<string, BatchSchema>> = {
  readonly [Name in keyof Schemas]: Batch<Schemas[Name]>;
};

/** What code is given beside its rows. It lasts for one task. */
export interface TaskContext<Output extends BatchSchema, Broadcast extends Record<string, BatchSchema>, State> {
  /** Adds rows to the result. They are copied at once, so the arrays may be used again. */
  emit(columns: OutputColumns<Output>): void;
  /** Ends a portion: what has been emitted goes on its way, if it can before the task ends. Await it before emitting more. */
  flush(): Promise<void>;
  /** Adds to a named counter of the run. */
  count(counter: string, amount?: number): void;
  readonly tables: Tables<Broadcast>;
  /** What `setup` returned. */
  readonly state: State;
}

type AnyTaskContext = TaskContext<BatchSchema, Record<string, BatchSchema>, unknown>;

/** `mapBatches` and `mapGroups`, as the planner and the worker see them. */
export interface Udf {
  readonly key: BatchSchema;
  readonly input: BatchSchema;
  readonly output: BatchSchema;
  readonly tables: Readonly<Record<string, BatchSchema>>;
  setup?(tables: AnyTaskContext["tables"]): unknown;
  run(rows: Group<BatchSchema, BatchSchema>, task: AnyTaskContext): unknown;
  finish?(task: AnyTaskContext): unknown;
}

const INTEGERS = "U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)";
const NUMBERS = `(${INTEGERS}|FLOAT|DOUBLE|DECIMAL\\(.*\\))`;

/** The types that each scalar may be declared for. A fraction is never taken as an integer, nor a time as a date. */
const ACCEPTS: Readonly<Record<string, string>> = {
  boolean: "BOOLEAN",
  int: INTEGERS,
  bigint: INTEGERS,
  float: NUMBERS,
  double: NUMBERS,
  date: "DATE",
  timestamp: "DATE|TIMESTAMP[^[]*",
  timestamp_us: "DATE|TIMESTAMP[^[]*",
  string: ".*",
  binary: "BLOB",
};

function scalarTypeOf(name: string): string {
  if (name === "timestamp_us") return "TIMESTAMP";
  if (name.startsWith("decimal(") || Object.hasOwn(ACCEPTS, name)) return duckdbScalar(name);
  const names = Object.keys(ACCEPTS).join(", ");
  throw new JobError(`"${name}" is not a type that code can use. The types are: ${names}, ${COMPOSED_TYPES}`);
}

/** The column that output of this type becomes. */
export function columnTypeOf(type: string): string {
  return printType(declaredAs(parseDeclared(type), scalarTypeOf));
}

/** The names of a declared type's scalars, in order. */
export function scalarsOf(type: string): string[] {
  return scalarsIn(printType(declaredAs(parseDeclared(type), String)));
}

/** What a UDF reads of a column: the declared fields, in the types that they have. Nothing if the two do not suit. */
export function acceptedPart(declared: string, actual: string): string | undefined {
  const accepts = (name: string, own: TypeTree): TypeTree | undefined => {
    const [wanted, type] = [scalarTypeOf(name), printType(own)];
    const scale = digitsOf(wanted)?.scale ?? 0;
    // A decimal with too many whole digits fails its cast, and one with too many in its fraction would be rounded.
    const pattern = ACCEPTS[name] ?? (Number(digitsOf(type)?.scale) <= scale ? ".*" : INTEGERS);
    if (type !== NULL_TYPE && !new RegExp(`^(${pattern})$`, "s").test(type)) return undefined;
    return type.startsWith("TIMESTAMP") && wanted === "TIMESTAMP" ? own : scalar(wanted);
  };
  const part = declaredPart(declaredAs(parseDeclared(declared), String), parseType(castableType(actual)), accepts);
  return part && printType(part);
}
