import { JobError } from "../base/errors.js";
import { formatCount } from "../base/words.js";

/** Each takes DuckDB a kilobyte or more to plan. */
const MOST_VALUES = 250_000;

/** Refuses SQL that lists too many values. They are counted by their commas, so as not to parse it. */
export function requireFewValues(sql: string): void {
  if (sql.length < MOST_VALUES) return;
  let values = 1;
  for (const [token] of sql.matchAll(/'[^']*'|"[^"]*"|,/g)) if (token === ",") values++;
  if (values > MOST_VALUES) {
    throw new JobError(
      `SQL may list ${formatCount(MOST_VALUES)} values, and this lists ${formatCount(values)}. Put them in a file, and join it`,
    );
  }
}
