import type { ExhaustedResource } from "../base/resource-exhausted.js";
import type { LineSpan, Split } from "../formats/format.js";
import type { Replacement } from "../tables/edit.js";
import type { NewFile, TableFile } from "../tables/manifest.js";
import type { Malformed, Tally } from "./checks.js";
import type { DeliveredBlock } from "./delivery.js";
import type { Exchange, Partitioning, Reader, Stage, WritePlan } from "./physical.js";

/** Parquet files that lie one after another in a shuffle object. */
export interface BlockRange {
  readonly key: string;
  readonly start: number;
  readonly sizes: readonly number[];
}

/** What a task reads of one input. */
export type TaskInput = { readonly pieces: readonly Split[] } | { readonly blocks: readonly BlockRange[] };

/** A table's file that was too small to publish, in a shuffle object. */
export interface Fragment extends Omit<TableFile<number>, "key"> {
  readonly start: number;
}

export interface MergeGroup {
  readonly write: number;
  /** All of one partition. */
  readonly fragments: readonly (Fragment & { readonly key: string })[];
}

/** The changes that a task has found for one of a table's files, in its shuffle object. */
export interface ChangedRows {
  readonly file: number;
  readonly start: number;
  readonly bytes: number;
}

/** Files of one partition, which are written again as one. */
export interface RewriteGroup {
  readonly write: number;
  readonly files: readonly TableFile[];
  readonly changes?: readonly BlockRange[];
  /** The sources whose rows are left out. */
  readonly without?: readonly string[];
}

/** One cut of a task's rows into two. */
export interface Halving {
  readonly second: boolean;
  /** What the whole ran out of, and in which attempt at the run. */
  readonly shortage: ExhaustedResource;
  readonly attempt: number;
}

export interface TaskPlan {
  /** By relation. */
  readonly shares?: Readonly<Record<string, TaskInput>>;
  /** The task has only some of the rows of its shares: those left by these cuts, in turn. */
  readonly sieve?: readonly Halving[];
  /** It has only some of the rows of a skewed partition. */
  readonly skewed?: boolean;
  readonly merges?: readonly MergeGroup[];
  readonly rewrites?: readonly RewriteGroup[];
  /** `index` is the piece's place in its scan. */
  readonly unpack?: { readonly index: number; readonly piece: Split; readonly taskWork: number };
}

export interface ExchangeSink extends Exchange {
  readonly partitions: number;
  /** For a range partitioning: the first key of each partition but the first, in hex. */
  readonly bounds?: readonly string[];
}

/** What all the tasks of a stage have in common. */
export interface StagePlan {
  readonly stage: Stage;
  readonly tasks: number;
  /** The inputs that every task reads whole, by relation. */
  readonly shares: Readonly<Record<string, TaskInput>>;
  /** By scan, exchange and write. */
  readonly readers: Readonly<Record<number, Reader>>;
  readonly inlets?: Readonly<Record<number, Partitioning>>;
  readonly outlets: Readonly<Record<number, ExchangeSink>>;
  readonly writes: Readonly<Record<number, WritePlan>>;
}

/** One Parquet file in a shuffle object. */
export type ShuffleBlock = readonly [partition: number, start: number, bytes: number];

/** A sort key in hex: how many digits it shares with the sample before it, and those that follow. */
export type KeySample = readonly [shared: number, rest: string];

export interface Sent {
  readonly exchange: number;
  readonly rows: number;
  /** By ascending partition. */
  readonly slices: readonly ShuffleBlock[];
  /** In order. */
  readonly samples?: readonly KeySample[];
}

export interface Written {
  readonly write: number;
  readonly files: readonly NewFile<number>[];
  readonly fragments: readonly Fragment[];
  readonly changes?: readonly ChangedRows[];
  /** An upsert's rows, as files of their own in the shuffle. */
  readonly spooled?: readonly TableFile[];
  readonly replacement?: Replacement;
}

export interface RejectFile {
  readonly key: string;
  readonly bytes: number;
  readonly rows: number;
  /** The scan that its lines count in. */
  readonly scan?: number;
  /** Those that its rows came from, if the rows say. */
  readonly sources?: readonly number[];
}

/** What a job wants said about one of the rows that it has dropped or, with no reason, about values that were cut. */
export interface RowWarning {
  readonly reason?: string;
  readonly text: string;
}

export const WARNINGS_PER_REASON = 5;

/** What a task left for later stages. */
export interface TaskOutput {
  /** The task's one shuffle object, which holds all its slices and fragments. */
  readonly key: string;
  readonly sent: readonly Sent[];
  readonly written: readonly Written[];
  readonly delivered?: readonly DeliveredBlock[];
  readonly rejects: readonly RejectFile[];
  /** The rejects that readers could not take in. */
  readonly malformed?: readonly Malformed[];
  readonly tallies?: readonly Tally[];
  readonly warnings: readonly RowWarning[];
  readonly unpacked?: { readonly scan: number; readonly index: number; readonly pieces: readonly Split[] };
  /** By scan. */
  readonly spans: Readonly<Record<number, readonly LineSpan[]>>;
  readonly counters: Readonly<Record<string, number>>;
}
