import type { Chart } from "../charts/chart.js";
import type { Metadata } from "../formats/metadata.js";
import type { Compression } from "../formats/parquet/write.js";
import type { DeliveryFormat } from "../plan/delivery.js";
import type { Batch, BatchSchema, Group, Tables, TaskContext } from "../plan/udf.js";
import type { JoinType } from "../plan/unresolved.js";
import type { TimeUnit } from "../sql/time-cuts.js";
import type { WriteMode } from "../tables/manifest.js";
import type { Checks } from "./checks.js";
import type { Operand, SortKey, Sql } from "./types/expression.js";

// Where an option names columns, its type is a parameter: a typed dataset puts a check of those names there.

type Names = readonly string[];

export type Ordering = readonly (Operand | SortKey)[];

export interface JoinOptions<Type = JoinType, On = string | Names | Readonly<Record<string, string>>> {
  /** Default "inner". */
  readonly type?: Type;
  /** Columns that must be equal: names that both sides have, or `{ leftName: "rightName" }`. Default none. */
  readonly on?: On;
  /** A further condition for two rows to match. */
  readonly where?: Sql;
  /** One inequality between the sides: each left row matches only the nearest right row for which it holds. Not with `where`. */
  readonly asOf?: Sql;
  /** Whether to broadcast the right side to every task. Default: if it is small. */
  readonly broadcast?: boolean;
}

export interface DuplicateOptions<Order = Ordering> {
  /** Of the rows with one key, the first in this order stays. Default none. */
  readonly prefer?: Order;
}

export interface RepartitionOptions<Keys = Names> {
  /** Rows that are equal in these go to one task. Default none. */
  readonly by?: Keys;
  /** Default: by the size of the rows. */
  readonly partitions?: number;
}

export interface WindowOptions<Keys = Names, Order = Ordering, Frame = Sql> {
  /** Default none, which puts all the rows in one task. */
  readonly partitionBy?: Keys;
  readonly orderBy?: Order;
  /** Such as sql`ROWS BETWEEN 2 PRECEDING AND CURRENT ROW`. Default SQL's. */
  readonly frame?: Frame;
}

export interface Checked<Rows> {
  /** What must hold, by name, for the run to publish anything. Default none. */
  readonly checks?: Checks<Rows>;
}

export interface WriteFilesOptions<Partition = Names> {
  /** Default: by the destination's ending. */
  readonly format?: DeliveryFormat;
  /** A file for each value of these, in folders such as `day=2026-03-02/`. Default none, for one file. */
  readonly partitionBy?: Partition;
  /** For CSV and JSON Lines. Default: if the destination ends in `.gz`. */
  readonly gzip?: boolean;
  /** In CSV, write text as it is, even if a spreadsheet would run it as a formula. Default false. */
  readonly raw?: boolean;
}

export interface WriteOptions<Partition = Names, Key = Names, Order = Ordering> {
  /** Default "overwrite". */
  readonly mode?: WriteMode;
  /** Default none or, when adding to a table, the table's. */
  readonly partitionBy?: Partition;
  /** For an upsert: the columns that tell rows apart. A new row replaces the table's rows with its key. */
  readonly key?: Key;
  /** For an upsert: of the rows with one key, old or new, the first in this order stays. A tie goes to a new row. */
  readonly prefer?: Order;
  /** For an upsert: a new row that meets this deletes the table's rows with its key, and is not added. */
  readonly deleteWhere?: Sql;
  /** For an overwrite: replaces only the rows that meet this, as every new row must. Default all. */
  readonly replaceWhere?: Sql;
  /** Remember the input files, so that appending one again is idempotent. Default true. */
  readonly bySource?: boolean;
  /** Of the files that this run writes. Default "snappy", which every reader has. "zstd" makes smaller ones. */
  readonly compression?: Compression;
  /** The unit of the table's times. Default "us" or, when adding to a table, the table's. "ms" is for old readers. */
  readonly timestamps?: TimeUnit;
  /** Have the command line print the table after the run. Default false. */
  readonly print?: boolean;
  /** Stored with the table, for `--chart` and `shoal plot`. Default none. */
  readonly chart?: Chart;
  /** Stored with the table: its CRS, grid, dimensions and constants. Default none or, when adding, the table's. */
  readonly metadata?: Metadata;
}

interface UdfOptions<Rows, Input, Output extends BatchSchema, Broadcast extends Record<string, BatchSchema>, State> {
  /** The columns that the UDF reads. */
  readonly input: Input;
  readonly output: Output;
  /** Small datasets that are broadcast to every task, as `task.tables`. */
  readonly broadcast?: {
    readonly [Name in keyof Broadcast]: { readonly rows: Rows; readonly columns: Broadcast[Name] };
  };
  /** Run the stage's tasks in turn, for a service with a rate limit. At most 1,000 tasks. Default false. */
  readonly oneAtATime?: boolean;
  /** Let a slow task get a second copy, which calls the UDF on the same rows at the same time. Default false. */
  readonly speculative?: boolean;
  /** Runs once in each task, first. What it returns is `task.state`. */
  setup?(tables: Tables<Broadcast>): State | Promise<State>;
  /** Runs once in each task, last. */
  finish?(task: TaskContext<Output, Broadcast, State>): void | Promise<void>;
}

export interface MapBatchesOptions<
  Rows,
  Input extends BatchSchema,
  Output extends BatchSchema,
  Broadcast extends Record<string, BatchSchema>,
  State,
  CheckedInput,
> extends UdfOptions<Rows, CheckedInput, Output, Broadcast, State> {
  run(batch: Batch<Input>, task: TaskContext<Output, Broadcast, State>): void | Promise<void>;
}

export interface MapGroupsOptions<
  Rows,
  Key extends BatchSchema,
  Input extends BatchSchema,
  Output extends BatchSchema,
  Broadcast extends Record<string, BatchSchema>,
  State,
  CheckedKey = Key,
  CheckedInput = Input,
  Order = Ordering,
> extends UdfOptions<Rows, CheckedInput, Output, Broadcast, State> {
  /** The columns that make a group. */
  readonly key: CheckedKey;
  /** The order of the rows within each group. */
  readonly orderBy?: Order;
  run(group: Group<Key, Input>, task: TaskContext<Output, Broadcast, State>): void | Promise<void>;
}
