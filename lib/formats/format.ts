import type { Predicate } from "../sql/pruning.js";
import type { Schema } from "../sql/schema.js";
import type { InputFile } from "../storage/inputs.js";
import type { FileRef } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import type { Metadata } from "./metadata.js";

/** A file to be read, with what its pieces inherit. */
export interface ScanFile {
  readonly file: FileRef;
  /** What users call it. */
  readonly address: string;
  /** Its number among the run's input files. */
  readonly source?: number;
  /** Milliseconds since 1970. */
  readonly modified?: number;
  /** Columns that are not in the file, and hold one value for all its rows. */
  readonly constants?: Readonly<Record<string, string | null>>;
}

/** The least that a task can be given of a file. Neighbouring pieces are packed into tasks. */
export interface Split<Part = unknown> extends ScanFile {
  /** Which part of the file, in the format's own terms. Absent for all of it. */
  readonly part?: Part;
  /** To be fetched. */
  readonly bytes: number;
  /** About as much CSV as would take as long to handle. */
  readonly work: number;
  /** Too much for one task, and readable only from its start: a stage of its own unpacks it into other pieces first. */
  readonly packed?: boolean;
}

export interface SplitRequest {
  readonly columns: Schema;
  /** Holds for every row that the job will keep. */
  readonly predicate: Predicate;
  /** How many bytes a task should get, given the work in the whole input and the work per byte. */
  splitBytes(totalWork: number, workPerByte: number): number;
}

export interface UnpackRequest {
  /** How much work each new piece should be. */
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
  /** What was guessed, for `explain`. */
  readonly notes?: readonly string[];
  /** What the user should know even without asking. */
  readonly warnings?: readonly string[];
}

/** Where a task's rows came from: `LINE` counts on from one piece to the next. */
export interface LineSpan {
  readonly address: string;
  /** The byte at which the piece starts. Orders the pieces of a file. */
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
  /** In the planner: cuts files into pieces, leaving out those that cannot matter. */
  split(
    files: readonly ScanFile[],
    request: SplitRequest,
    settings: Settings,
    workspace: Workspace,
  ): Promise<Split<Part>[]>;
  /** In a worker: streams a packed piece into the shuffle, and gives the pieces that take its place. */
  unpack?(split: Split<Part>, request: UnpackRequest, settings: Settings, workspace: Workspace): Promise<Split<Part>[]>;
  /** After a worker has run out of something on one piece: two that hold its rows, in order, if it can be cut. */
  halve?(
    split: Split<Part>,
    settings: Settings,
    workspace: Workspace,
  ): Promise<readonly [Split<Part>, Split<Part>] | undefined>;
  /** Orders the pieces of one file. Given only if `open` keeps each piece's rows together and in order. */
  startOf?(split: Split<Part>, settings: Settings): number | Promise<number>;
  /** In a worker: fetches one or more pieces. */
  open(
    splits: readonly Split<Part>[],
    columns: Schema,
    settings: Settings,
    workspace: Workspace,
  ): Promise<OpenedSplits>;
}

export type TextFormatName = "csv" | "json" | "arff";
export type BinaryFormatName = "parquet" | "netcdf";

/** `text` reads all the text formats, and `mixed` reads each file in the format that it has. */
export type FormatName = BinaryFormatName | "text" | "mixed" | "raster" | "vector" | "postgres";
