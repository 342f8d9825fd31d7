import { column, type Dataset, min, type Sql, sql } from "../../index.js";

/** Fails the run at the first row for which `problem` gives a message. */
export function checkEach<Row>(rows: Dataset<Row>, problem: Sql): Dataset<Row> {
  return rows.where(sql`if(${problem} IS NULL, true, error(${problem}))`);
}

/** Those columns of the rows. The run fails if `problem`, an aggregate, gives a message, even of no rows. */
export function checkAll(rows: Dataset, columns: readonly string[], problem: Sql): Dataset {
  const each = (value: (name: string) => Sql): Record<string, Sql> =>
    Object.fromEntries(columns.map((name) => [name, value(name)]));
  // In every column, because DuckDB may run a later filter first, and would then never evaluate this check.
  const orFail = (value: Sql): Sql => sql`if(problem_found IS NULL, ${value}, error(problem_found))`;
  const nothing = rows
    .aggregate({ ...each(min), problem_found: problem })
    .where(orFail(sql`false`))
    .select(each((name) => orFail(column(name))));
  return rows.select(...columns).union(nothing);
}
