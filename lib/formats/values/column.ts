import { isNested } from "../../sql/type-tree.js";

export type DateOrder = "dmy" | "mdy";

/** How to read ambiguous values. An ambiguity that is not settled here stops the run. */
export interface Spelling {
  /** The point in `1.234`. */
  readonly point?: "decimal" | "thousands";
  /** The comma in `1,234`. */
  readonly comma?: "decimal" | "thousands";
  readonly dateOrder?: DateOrder;
  /** `03/04/13` could also start with its year, so only an explicit option settles it. */
  readonly shortYears?: boolean;
  /** Every file was seen to write it as programs do, which takes a tenth of the SQL to read. */
  readonly isPlain?: boolean;
}

/** A column, and how to get its values from text. */
export interface TextColumn {
  readonly name: string;
  /** As DuckDB spells it. */
  readonly type: string;
  readonly spelling: Spelling;
  readonly lenient?: boolean;
  readonly wallClock?: boolean;
  /** The type was inferred, so it must lose nothing: no leading zero or digit. */
  readonly exact?: boolean;
  /** The type comes from a sample. */
  readonly guessed?: boolean;
  /** The sample had no nanoseconds. If it had had any, they would have been kept. */
  readonly lacksNanoseconds?: boolean;
  /** SQL that is true, to be worked out for each time whose nanoseconds are cut. */
  readonly onCut?: string;
}

export const isTime = (type: string): boolean => ["DATE", "TIMESTAMP", "TIMESTAMP_NS"].includes(type);
export const isNumber = (type: string): boolean =>
  /^(TINYINT|SMALLINT|INTEGER|BIGINT|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);

export function typeInWords(type: string): string {
  if (isNested(type)) return `JSON that fits ${type}`;
  if (type === "BLOB") return "binary, written as \\x and hexadecimal digits";
  return /INT/.test(type) ? "a whole number" : type === "DOUBLE" ? "a number" : `a ${type.toLowerCase()}`;
}

/**
 * SQL that reads text as a type, in two steps so that the usual spelling is parsed once and needs no pattern.
 * It gives null where DuckDB's own cast would guess, as that does when it rounds "1.5" to 2.
 */
export interface Conversion {
  parse(text: string): string;
  verify(text: string, parsed: string): string;
}

/** SQL that stops the run, for a value that can be read in two ways. */
export type Refuse = (problem: string) => string;
