import { type Dataset, type SortKey, sql } from "../../index.js";
import { WINDOW_MS } from "./moments.js";
import { type QueryParams, wallClock } from "./params.js";

type NameIn<Row> = NoInfer<keyof Row & string>;

/** The first `top` rows, numbered from 1 in `rank`. */
export function ranked<Row>(
  rows: Dataset<Row>,
  order: readonly (NameIn<Row> | SortKey)[],
  top: number,
  columns: readonly NameIn<Row>[],
): Dataset {
  return rows
    .orderBy(...order)
    .limit(top)
    .window({ orderBy: order }, { rank: sql`row_number()` })
    .select({ rank: sql`rank::INTEGER` }, ...columns)
    .orderBy("rank");
}

/** The challenge's output: the window, each result, and the seconds taken. The seasonal forms have times only. */
export function challengeLine(params: QueryParams, results: readonly string[], seconds: number): string | undefined {
  if (!params.challengeLine) return undefined;
  const end = wallClock(params.at ?? `2000-01-01 ${params.time}`).getTime();
  const print = (time: number): string =>
    new Date(time)
      .toISOString()
      .slice(params.at ? 0 : 11, 19)
      .replace("T", " ");
  return [print(end - WINDOW_MS), print(end), ...results.map((result, index) => `${index}: ${result}`), seconds].join(
    ", ",
  );
}
