import { JobError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import { type Database, throwReadable } from "./database.js";
import type { Schema } from "./schema.js";

export interface Result {
  readonly columns: Schema;
  readonly rows: Record<string, unknown>[];
}

/** A result is held in memory, as objects. */
export const MOST_RESULT_ROWS = 100_000;

/** A double holds any number of this many digits. */
const EXACT_DIGITS = 15;

/** A query's rows in JSON's types. Integers and decimals are numbers, unless that would lose digits: then text. */
export async function resultRows(database: Database, query: string): Promise<Result> {
  const reader = await database.connection.runAndReadAll(query).catch(throwReadable);
  const columns = reader
    .deduplicatedColumnNames()
    .map((name, index) => ({ name, type: reader.columnType(index).toString() }));
  const numeric = columns.map(({ type }) => /^(U?(BIG|HUGE)INT|DECIMAL\(\d+,\d+\))$/.test(type));
  const rows = reader.getRowsJson().map((values) => {
    const exact = values.map((value, index) =>
      numeric[index] && typeof value === "string" && value.replace(/\D/g, "").length <= EXACT_DIGITS
        ? Number(value)
        : value,
    );
    return Object.fromEntries(columns.map(({ name }, index) => [name, exact[index]]));
  });
  return { columns, rows };
}

/** For a result that was cut after one row more than may be held. */
export function requireWholeResult(result: Result): Result {
  if (result.rows.length <= MOST_RESULT_ROWS) return result;
  throw new JobError(
    `the result has more than ${formatCount(MOST_RESULT_ROWS)} rows. Add a LIMIT, or write it to a table with CREATE TABLE`,
  );
}
