export type DateOrder = "dmy" | "mdy";

/** How to read the values that can be read in two ways. One that is left open here stops the run. */
export interface Spelling {
  /** The point in `1.234`. */
  readonly point?: "decimal" | "thousands";
  /** The comma in `1,234`. */
  readonly comma?: "decimal" | "thousands";
  readonly dateOrder?: DateOrder;
  /** `03/04/13` may also start with its year, so only the user's word settles it. */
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
  /** Nobody asked for this type, so it must lose nothing: no leading zero, digit or microsecond. */
  readonly exact?: boolean;
  /** The type comes from a sample. */
  readonly guessed?: boolean;
}

export const isTime = (type: string): boolean => type === "DATE" || type === "TIMESTAMP";
export const isNumber = (type: string): boolean =>
  /^(TINYINT|SMALLINT|INTEGER|BIGINT|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);

export function typeInWords(type: string): string {
  return /INT/.test(type) ? "a whole number" : type === "DOUBLE" ? "a number" : `a ${type.toLowerCase()}`;
}
