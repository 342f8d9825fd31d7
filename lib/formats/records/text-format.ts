import type { Database } from "../../sql/database.js";
import { LINE } from "../../sql/schema.js";
import { literal } from "../../sql/text.js";
import type { ColumnType } from "../../sql/types.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import type { Metadata } from "../metadata.js";
import type { FieldProfile } from "../values/plain.js";
import type { TextSettings } from "./options.js";

/**
 * A way of writing records as text. The engine around it sees to archives, encodings, tasks, types and bad rows.
 * `Shape` is plain data: whatever the format must know of a file in order to read it.
 */
export interface TextFormat<Shape = unknown, Clues = unknown> {
  /** Whether a file whose name does not tell is in this format. */
  recognises?(head: Buffer): boolean;
  /** `head` is the start of the file in UTF-8, and all of it if `isWhole`. */
  layoutOf(file: { head: Buffer; isWhole: boolean; name: string }, settings: TextSettings): Layout<Shape, Clues>;
  /** In the planner: settles what the files of an input show only together. */
  reconcile?(files: readonly { address: string; clues: Clues }[], settings: TextSettings): Agreement;
  /** Given only if a file of this shape is splittable. */
  boundary?(shape: Shape): Boundary | undefined;
  parser(shape: Shape, listener: NormalisedTextListener): RecordParser;
  /** How DuckDB reads the normalised text of one shape. */
  fields(section: Section<Shape>, settings: TextSettings, database: Database): Fields | Promise<Fields>;
}

export interface Layout<Shape = unknown, Clues = unknown> {
  readonly shape: Shape;
  /** The lines above the first record. */
  readonly linesBefore: number;
  /** What was guessed, each with the flag that overrides it. */
  readonly notes: readonly string[];
  readonly warnings?: readonly string[];
  /** The types that the file itself declares, by field. They take the place of guesses. */
  readonly types?: Readonly<Record<string, ColumnType>>;
  readonly metadata?: Metadata;
  /** For `reconcile`. */
  clues?(): Clues;
}

export interface Agreement {
  readonly settings?: Partial<TextSettings>;
  /** The sample must be taken again, under those settings. */
  readonly changesRows?: boolean;
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
}

/** Where the first record at or after `offset` starts, in a file whose records start at `dataStart`. */
export type Boundary = (stores: Stores, file: FileRef, dataStart: number, offset: number) => Promise<number>;

/**
 * Normalises UTF-8 text into a strict form for DuckDB: one record to a line, after the number of its line in the input.
 */
export interface RecordParser {
  /** The number of the line on which the next record starts. The engine sets it. */
  line: number;
  push(chunk: Buffer): void;
  end(): void;
}

export interface NormalisedTextListener {
  /** Whole records. The bytes are valid only until this returns. */
  output(bytes: Buffer, records: number, hasQuotes?: boolean, profiles?: Uint8Array): void;
  /** `advice` is given if the cause seems to be the way the file is read, and not the record. */
  badRecord(line: number, problem: string, text: string, advice?: string): void;
  /** Adds one to a counter of the run, or warns once. */
  remark?(remark: { readonly counter?: string; readonly warning?: string }): void;
}

export interface Section<Shape = unknown> {
  readonly path: string;
  readonly shape: Shape;
  /** DuckDB reads faster if it need not look for quotes. */
  readonly hasQuotes: boolean;
  /** A `FieldProfile` for each field, end to end, if the parser makes them. */
  readonly profiles?: readonly number[];
}

/** SQL over a section. */
export interface Fields {
  /** Has `LINE`. */
  readonly from: string;
  /** The text of each field, by its name as written. `distinctNames` tells repeats apart. */
  readonly values: ReadonlyMap<string, string>;
  /** By the same names. */
  readonly profiles?: ReadonlyMap<string, FieldProfile | undefined>;
  /** The sets of those names that records have. Default: one of them all. */
  readonly headers?: readonly (readonly string[])[];
  /** Whether a field is marked as text, so that it is not taken for a number. */
  isText?(name: string): string;
  /** A field may be empty text, which in a column of another type is null. */
  readonly hasEmptyText?: boolean;
  /** What is wrong with a record, or null. */
  readonly problem?: string;
  /** The record as text, to be kept if it is bad. */
  readonly record: string;
}

/** A fault after which nothing more of the file can be trusted. It lies at the parser's line unless one is given. */
export class UnreadableText extends Error {
  constructor(
    problem: string,
    readonly line?: number,
  ) {
    super(problem);
  }
}

/**
 * Reads a section whose lines hold `LINE` and then these text fields, which are no longer than so many `records`.
 * A field is null if it is `onlyNull` with no quotes or, by default, if it is empty.
 */
export function scanOf(
  { path, hasQuotes }: Section,
  delimiter: string,
  fields: readonly string[],
  { records = 1, onlyNull }: { records?: number; onlyNull?: string } = {},
): string {
  const columns = [`${LINE.name}: '${LINE.type}'`, ...fields.map((field) => `${field}: 'VARCHAR'`)];
  const quote = literal(hasQuotes ? '"' : "");
  // Room for a record at the limit, and its number.
  const longest = MAX_RECORD_BYTES * (records + 0.25);
  const nulls = onlyNull === undefined ? "" : `, nullstr = ${literal(onlyNull)}, allow_quoted_nulls = false`;
  return `read_csv(${literal(path)}, columns = {${columns.join(", ")}}, auto_detect = false, header = false,
    delim = ${literal(delimiter)}, quote = ${quote}, escape = ${quote}, new_line = '\\n', hive_partitioning = false,
    max_line_size = ${longest}, buffer_size = ${(records + 1) * MAX_RECORD_BYTES}${nulls})`;
}
