import type { Dialect } from "./grammar.js";

export interface CsvShape extends Dialect {
  /** One for each field. */
  readonly names: readonly string[];
  /** Written as `a, b, c`: the spaces are not part of the values. */
  readonly isSpaced?: boolean;
  /** The delimiter as written, if it is no single ASCII mark. `delimiter` is put in its place before parsing. */
  readonly longDelimiter?: string;
  /** For columns of a fixed width: the blank places between them, in characters. */
  readonly gutters?: readonly (readonly [start: number, end: number])[];
  /** The header as written, so that it is known if it comes again. */
  readonly header?: { readonly fields: readonly string[]; readonly couldBeData: boolean };
  /** Lines that start with `mark` are comments: all of them, or those that do not fit the columns. */
  readonly comment?: { readonly mark: string; readonly isCertain: boolean };
  /** What `\N` is: the `only` null, so that an empty field is empty text, or just `text`. Default: one more null. */
  readonly nullMark?: "only" | "text";
  /** A W3C log, in which `-` is null. */
  readonly isLog?: boolean;
  /** It may be a dump, and its start has no backslash to tell by. */
  readonly isEscapeInDoubt?: boolean;
  /** Nothing has shown that its quotes are more than text. */
  readonly isQuoteInDoubt?: boolean;
}
