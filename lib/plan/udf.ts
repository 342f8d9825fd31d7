import { duckdbType } from "../sql/types.js";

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

/** With `?`, the column may hold nulls, and is a plain array. Without, a null in it fails the run. */
export type BatchType = BatchValueType | `${BatchValueType}?`;

export type BatchSchema = Readonly<Record<string, BatchType>>;

export type BatchValue<Type extends BatchType> = Type extends `${infer Bare extends BatchValueType}?`
  ? Arrays[Bare][number] | null
  : Arrays[Type & BatchValueType][number];

/** Rows as one array for each column, all of one length. */
export type Columns<Schema extends BatchSchema> = {
  readonly [Name in keyof Schema]: Schema[Name] extends BatchValueType
    ? Arrays[Schema[Name]]
    : BatchValue<Schema[Name]>[];
};

/** Code may hand back plain arrays as well as typed ones. */
export type OutputColumns<Schema extends BatchSchema> = {
  readonly [Name in keyof Schema]: ArrayLike<BatchValue<Schema[Name]>>;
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

export function bareType(type: BatchType): BatchValueType {
  return type.replace(/\?$/, "") as BatchValueType;
}

/** The column that output of this type becomes. */
export function columnTypeOf(type: BatchType): string {
  return bareType(type) === "timestamp_us" ? "TIMESTAMP" : duckdbType(bareType(type));
}
