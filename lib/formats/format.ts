import type { Predicate } from "../sql/pruning.js";
import type { Schema } from "../sql/schema.js";
import type { InputFile } from "../storage/inputs.js";
import type { FileRef } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import type { Metadata } from "./metadata.js";
import type { OriginalNames } from "./names.js";

/** A file to be read. Its splits inherit these fields. */
export interface ScanFile {
  readonly file: FileRef;
  /** What users call it. */
  readonly address: string;
  /** Its number among the run's input files, for file lineage. */
  readonly source?: number;
  /** Milliseconds since 1970. */
  readonly modified?: number;
  /** Columns that are not in the file, and hold one value for all its rows. */
  readonly constants?: Readonly<Record<string, string | null>>;
}

/** An input split: the smallest part of a file that a task can be given. Neighbouring splits are packed into tasks. */
export interface Split<Part = unknown> extends ScanFile {
  /** Which part of the file, in the format's own terms. Absent for all of it. */
  readonly part?: Part;
  /** How many bytes must be fetched. */
  readonly bytes: number;
  /** Its estimated cost, in bytes of CSV that would take as long. */
  readonly work: number;
  /** Too large for one task, and not splittable. A stage of its own first unpacks it into other splits. */
  readonly packed?: boolean;
}

export interface SplitRequest {
  readonly columns: Schema;
  /** The pushed-down filter. It holds for every row that the job will keep. */
  readonly predicate: Predicate;
  /** How many bytes a task should get, given the work in the whole input and the work per byte. */
  splitBytes(totalWork: number, workPerByte: number): number;
}

export interface UnpackRequest {
  /** The target cost of each new split. */
  readonly taskWork: number;
  /** Consumes a scratch file, and keeps it for as long as the run needs it. */
  keep(path: string): Promise<FileRef>;
}

export interface Inspection<Settings> {
  /** With `LINE` if rows can be traced to lines. */
  readonly schema: Schema;
  /** Plain data: everything that workers need in order to read alike. */
  readonly settings: Settings;
  readonly metadata?: Metadata;
  readonly originalNames?: OriginalNames;
  /** What was guessed, for `explain`. */
  readonly notes?: readonly string[];
  /** What the user should know even without asking. */
  readonly warnings?: readonly string[];
}

/** Where a task's rows came from: `LINE` counts on from one split to the next. */
export interface LineSpan {
  readonly address: string;
  /** The byte at which the split starts. Orders the splits of a file. */
  readonly offset: number;
  readonly firstLine: number;
  readonly lines: number;
}

export interface OpenedSplits {
  /** Selects the columns that were asked for. */
  readonly query: string;
  /** Running `query` twice costs less than storing its rows. */
  readonly cheap?: boolean;
  readonly spans?: readonly LineSpan[];
  readonly counters?: Readonly<Record<string, number>>;
  /** Selects the rows that the reader dropped: `LINE`, `REASON`, and whatever describes them. */
  readonly rejected?: string;
  /** Turns an error raised by `query` into one that names the file and place. */
  explain?(error: unknown): Promise<Error | undefined>;
}

export interface Format<Options = unknown, Settings = unknown, Part = unknown> {
  /** In the planner: finds the columns, and refuses input that is plainly wrong. */
  inspect(files: readonly InputFile[], options: Options, workspace: Workspace): Promise<Inspection<Settings>>;
  /** In the planner: cuts files into splits, pruning those that cannot match. */
  split(
    files: readonly ScanFile[],
    request: SplitRequest,
    settings: Settings,
    workspace: Workspace,
  ): Promise<Split<Part>[]>;
  /** In the scheduler: leaves out of these splits what a predicate that has since become known rules out. */
  prune?(
    splits: readonly Split<Part>[],
    predicate: Predicate,
    settings: Settings,
    workspace: Workspace,
  ): Promise<readonly Split<Part>[]>;
  /** In a worker: streams a packed split into the shuffle, and returns the splits that replace it. */
  unpack?(split: Split<Part>, request: UnpackRequest, settings: Settings, workspace: Workspace): Promise<Split<Part>[]>;
  /**
   * After a worker has exhausted a resource on one split: two splits that hold its rows, in order, if it can be cut.
   */
  halve?(
    split: Split<Part>,
    settings: Settings,
    workspace: Workspace,
  ): Promise<readonly [Split<Part>, Split<Part>] | undefined>;
  /** Orders the splits of one file. Given only if `open` keeps each split's rows together and in order. */
  startOf?(split: Split<Part>, settings: Settings): number | Promise<number>;
  /** In a worker: fetches one or more splits. */
  open(
    splits: readonly Split<Part>[],
    columns: Schema,
    settings: Settings,
    workspace: Workspace,
  ): Promise<OpenedSplits>;
}

export type TextFormatName = "csv" | "json" | "arff" | "xlsx" | "avro";
export type BinaryFormatName = "parquet" | "netcdf";

/** `text` reads all the text formats, and `mixed` reads each file in the format that it has. */
export type FormatName = BinaryFormatName | "text" | "mixed" | "raster" | "vector" | "postgres";
