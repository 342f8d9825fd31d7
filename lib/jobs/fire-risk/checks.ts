import { type Dataset, min, type Sql, sql } from "../../index.js";

/** Fails the run at the first row for which `problem` gives a message. */
export function checkEach(rows: Dataset, problem: Sql): Dataset {
  return rows.where(sql`if(${problem} IS NULL, true, error(${problem}))`);
}

/** Those columns of the rows. The run fails if `problem`, an aggregate, gives a message, even of no rows. */
export function checkAll(rows: Dataset, columns: readonly string[], problem: Sql): Dataset {
  const nothing = rows
    .aggregate({ ...Object.fromEntries(columns.map((name) => [name, min(name)])), problem_found: problem })
    .where(sql`if(problem_found IS NULL, false, error(problem_found))`);
  return rows.select(...columns).union(nothing.select(...columns));
}
