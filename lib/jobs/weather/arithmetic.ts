import { count, type Sql, sql, sum } from "../../index.js";

/** An exact sum, divided once: equal means compare equal, and a half stays a half, however the rows were split. */
export function meanInHundredths(column: string): Sql {
  return sql`(100 * ${sum(column)})::DOUBLE / ${count(column)}`;
}

/** To two decimals. Halves go away from zero. */
export function rounded(hundredths: Sql): Sql {
  return sql`(round(${hundredths}) / 100)::DECIMAL(14,2)`;
}
