import { type Column, findColumn, type Schema } from "../../sql/schema.js";
import { type ColumnType, duckdbType } from "../../sql/types.js";
import type { TextFormatName } from "../format.js";
import { columnMeant, type KnownColumn, knownColumns, type Naming, type OriginalNames } from "../names.js";
import type { DateOrder, TextColumn } from "../values/column.js";

export interface TextOptions {
  /** Such as `windows-1250` or `utf-16le`. Default: detected in each file. */
  readonly encoding?: string;
  /** The code page of a file that turns out not to be Unicode. Default `windows-1252`. */
  readonly fallbackEncoding?: string;
  /** Skips the files and entries that are in any other format. */
  readonly only?: TextFormatName;
  /** The keys that lead to the records of JSON, such as `data.items`, or `.` for none. Default: where they plainly are. */
  readonly records?: string;
  /** `skip` counts a bad row as `malformed`, and keeps it for `shoal status --rejects`. Default `fail`. */
  readonly onBadRow?: "fail" | "skip";
}

export interface TableOptions extends TextOptions {
  /** Any characters, or `tab`, `space`, `spaces`, `fixed` or `ctrl-a`. Default: detected in each file. */
  readonly delimiter?: string;
  /** One character, or `none` if quotes are only text. Default: detected in each file. */
  readonly quote?: string;
  /** `backslash`, `in-quotes` for a backslash that escapes only there, or `none`. Default: detected in each file. */
  readonly escape?: string;
  /** What comment lines start with, or `none`. Default: `#`, in a file that is seen to have comments. */
  readonly comment?: string;
  /** Only the first file has a header, and it names the columns of all. Default: detected. */
  readonly headerOnce?: boolean;
  /** `""`, or an empty field beside `\N`, is empty text and not null. Default: if the input is seen to have both. */
  readonly emptyText?: boolean;
  /** Default: detected in each file. */
  readonly header?: boolean;
  /** Of a workbook: its name, or its number from 1. Default: the first that is shown and has a table. */
  readonly sheet?: string;
  /** The lines above the header or, with none, the first row. Default: detected in each file. */
  readonly skipLines?: number;
  /** Default: whichever a column's values show. */
  readonly decimal?: "point" | "comma";
  /** How to read `03/04/2013`. Default: whichever a column's values show. */
  readonly dateOrder?: DateOrder;
  /** Marks for no value, besides an empty field. */
  readonly null?: readonly string[];
}

export interface DeclaredColumn {
  readonly type: ColumnType;
  /** A value that does not fit the type is null, and its row is not bad. Default false. */
  readonly lenient?: boolean;
  /** A time keeps its hour even if it has an offset. Default false: it becomes UTC. */
  readonly wallClock?: boolean;
  /** Other names that a header may give it. */
  readonly aliases?: readonly string[];
  /** The text that it has in a file whose header lacks it. Default: such a file is refused. */
  readonly ifAbsent?: string;
}

export interface CsvOptions extends TableOptions {
  /** In the order of a file with no header. In a file with one, they are found by name. */
  readonly columns: Readonly<Record<string, ColumnType | DeclaredColumn>>;
  /** Ends the message that refuses a file with other columns. */
  readonly advice?: string;
}

export interface ColumnOptions extends Naming {
  /** The types of some columns. They also name, in order, the columns of a file with no header. */
  readonly types?: Readonly<Record<string, ColumnType>>;
  /** The columns of the table that the rows will be added to. Their types are used, unless a value needs a wider one. */
  readonly like?: Schema;
  /** Those of `like` that have had only nulls. They take the type of any values that the files have. */
  readonly nullColumns?: readonly string[];
  /** That table's `originalNames`, by which the columns of files are matched to those of `like`. */
  readonly originalNames?: OriginalNames;
}

export interface GuessOptions extends TableOptions, ColumnOptions {
  /** Adds a `bigint` column of this name that rises with the line within a text file, with gaps. Default none. */
  readonly orderColumn?: string;
  /** What JSON objects and arrays become: their `text`, or `structs`, lists and maps. Default `text`. */
  readonly nested?: "text" | "structs";
  /** Guesses from every row, in the planner. Default false: from a sample. */
  readonly scanAll?: boolean;
}

/** What the readers ask of the text engine. */
export interface TextRequest extends GuessOptions, Partial<Pick<CsvOptions, "columns" | "advice">> {
  /** Default: told from each file's name and first bytes. */
  readonly format?: TextFormatName;
  /** Each record whole, with its file, in place of its fields. */
  readonly wholeRecords?: boolean;
  /** Columns that `types` or `like` may name, and that the files need not have. */
  readonly elsewhere?: readonly string[];
}

export interface TextSettings
  extends Omit<TextRequest, "columns" | "types" | "like" | "nullColumns" | "originalNames"> {
  readonly columns: readonly TextColumn[];
  /** The job has named the columns that it needs: every file must have them, and any others are left out. */
  readonly declared: boolean;
  /** Names for the columns of a file with no header, to be used if there are as many. */
  readonly positional: readonly string[];
  /** Of the declared columns that have any. */
  readonly aliases?: Readonly<Record<string, readonly string[]>>;
  readonly ifAbsent?: Readonly<Record<string, string>>;
  /** The files are parts of a dump that writes null as `\N`. */
  readonly hasNullMarks?: boolean;
  /** The one header of files that are parts of one text. */
  readonly sharedHeader?: readonly string[];
  /** The column of each original name that the sample had. Absent until then, and if the columns are declared. */
  readonly names?: Readonly<Record<string, string>>;
}

/** The columns that those of the files are matched to. */
export function knownTo({ like = [], originalNames = {} }: ColumnOptions): KnownColumn[] {
  const others = Object.keys(originalNames).filter((name) => !findColumn(like, name));
  return knownColumns([...like, ...others.map((name) => ({ name }))], originalNames);
}

/** The type that the table has for a column, unless it has had no values to give it one. */
export function heldType({ like = [], nullColumns = [] }: ColumnOptions, name: string): string | undefined {
  return nullColumns.includes(name) ? undefined : findColumn(like, name)?.type;
}

/** `types`, for the columns that have been found. */
export function givenTypes(options: ColumnOptions, found: OriginalNames): Column[] {
  return Object.entries(options.types ?? {}).map(([name, type]) => ({
    name: columnMeant(name, found, options),
    type: duckdbType(type),
  }));
}
