import { messageOf } from "../../base/errors.js";
import { anyScalar } from "../../sql/nested-values.js";
import type { Schema } from "../../sql/schema.js";
import { identifier, literal, named } from "../../sql/text.js";

const FOUND = "a negative zero is to be written";
/** DuckDB has no such option for one column alone. */
const NO_DICTIONARIES = "DICTIONARY_SIZE_LIMIT 0";
const FLOAT_LIST = /^(FLOAT|DOUBLE)\[\d*\]$/;

/**
 * DuckDB's Parquet dictionaries hold 0 and -0 as one entry. So the first try at writing `from` stops at a negative
 * zero, and a second is given the option of `COPY` that does without them. Other rows are looked at only once.
 */
export async function keepingSignOfZero<T>(
  schema: Schema,
  from: string,
  write: (from: string, option?: string) => Promise<T>,
): Promise<T> {
  // Lists of measurements outweigh the other columns, and trying a dictionary on them nearly doubles the time.
  if (schema.some(({ type }) => FLOAT_LIST.test(type))) return write(from, NO_DICTIONARIES);
  const guarded = schema.flatMap(({ name, type }) => {
    const value = identifier(name);
    const found = hasNegativeZero(value, type);
    return found === undefined ? [] : named(`if(${found}, error(${literal(FOUND)}), ${value})`, name);
  });
  if (guarded.length === 0) return write(from);
  return write(`(SELECT * REPLACE (${guarded.join(", ")}) FROM (FROM ${from}))`).catch((error) => {
    if (!messageOf(error).includes(FOUND)) throw error;
    return write(from, NO_DICTIONARIES);
  });
}

function hasNegativeZero(value: string, type: string): string | undefined {
  return anyScalar(value, type, (number, name) =>
    name === "FLOAT" || name === "DOUBLE" ? `(${number} = 0 AND signbit(${number}))` : undefined,
  );
}
