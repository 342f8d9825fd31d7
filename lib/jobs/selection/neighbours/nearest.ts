import { count, type Dataset, max, type Sql, sql } from "../../../index.js";
import { EXAMPLE, type Example, type Examples, type Unlabelled } from "../method.js";
import { Distances } from "./distances.js";

/** Enough to share among workers, if the blocks are not then too small to be worth moving. */
const LEAST_CELLS = 8;
const LEAST_BLOCK_ROWS = 4096;
/** 16 MB of features and results. */
const MOST_BLOCK_VALUES = 2 ** 21;

/** A query, and a `neighbour` with its label. The distance is squared, and the rank is from 1. */
type Neighbour = Pick<Example, "trial" | "row" | "label"> & Record<"neighbour" | "distance" | "rank", number>;

/** A query, if it `asks`, or a reference. */
type Point = Omit<Example, "trial_rows"> & { asks: boolean };

/** The `k` nearest references of each query, among those of its `trial`. Equal distances go to the earlier row. */
export function nearest(queries: Unlabelled, references: Examples, k: number): Dataset<Neighbour> {
  const both = queries
    .select("trial", "row", { label: sql<string>`''` }, "features", { asks: sql<boolean>`true` })
    .union(references.select("trial", "row", "label", "features", { asks: sql<boolean>`false` }));
  return inCells(both, k)
    .mapGroups({
      key: { trial: "int", cell: "int" },
      orderBy: ["asks", "row"],
      input: { row: EXAMPLE.row, label: EXAMPLE.label, features: EXAMPLE.features, asks: "boolean" },
      output: { trial: "int", row: "int", neighbour: "int", label: "string", distance: "double" },
      setup: () => new Distances(),
      run({ key, columns: { row, label, features, asks } }, task) {
        const firstQuery = asks.indexOf(1);
        if (firstQuery <= 0) return;
        const each = Math.min(k, firstQuery);
        const { distances, indexes } = task.state.search(
          features.slice(firstQuery),
          features.slice(0, firstQuery),
          each,
        );
        task.emit({
          trial: new Int32Array(indexes.length).fill(key.trial),
          row: indexes.map((_, at) => row[firstQuery + Math.floor(at / each)] as number),
          neighbour: indexes.map((index) => row[index] as number),
          label: Array.from(indexes, (index) => label[index] as string),
          distance: distances,
        });
      },
    })
    .window({ partitionBy: ["trial", "row"], orderBy: ["distance", "neighbour"] }, { rank: sql<number>`row_number()` })
    .where(sql`rank <= ${k}`);
}

/** Cuts both sides into blocks, and gives each row to every `cell` in which its block meets one of the other side. */
function inCells(both: Dataset<Point>, k: number): Dataset<Point & { cell: number }> {
  const side = sql`least(
    greatest(sqrt(queries::DOUBLE * others / ${LEAST_CELLS}), ${LEAST_BLOCK_ROWS}),
    ceil(${MOST_BLOCK_VALUES} / (width + ${k})))`;
  const blocks = (rows: Sql): Sql => sql`greatest(1, ceil(${rows} / ${side}))::BIGINT`;
  const grids = both
    .groupBy("trial")
    .aggregate({
      queries: count(sql`nullif(asks, false)`),
      others: count(sql`nullif(asks, true)`),
      width: max(sql`len(features)`),
    })
    .select("trial", { down: blocks(sql`queries`), across: blocks(sql`others`) });
  const block = (among: Sql): Sql => sql`(hash(row) % ${among}::UBIGINT)::BIGINT`;
  return both.join(grids, { on: "trial", broadcast: true }).withColumns({
    cell: sql<number>`unnest(if(asks,
      range(${block(sql`down`)} * across, (${block(sql`down`)} + 1) * across),
      range(${block(sql`across`)}, down * across, across)))`,
  });
}
