import { count, type Dataset, sql } from "../../index.js";
import { EXAMPLE, type Example, type Examples } from "./method.js";

/** Each class is sorted in this many ranges, so that no task needs a whole class. */
const PARTS = 256;
const PART = ["trial", "label", "part"] as const;

type Placed = Pick<Example, "trial" | "row" | "label"> & { place: number };

/**
 * Lines up each trial's rows class by class, and at random within a class, and gives each its `place`, from 0.
 * Evenly spaced places are then a stratified sample.
 */
export function lineUp(
  rows: Examples<"trial" | "row" | "label">,
  draw: (trial: number, row: number) => number,
): Dataset<Placed> {
  const input = { trial: EXAMPLE.trial, row: EXAMPLE.row, label: EXAMPLE.label };
  const drawn = rows
    .mapBatches({
      input,
      output: { ...input, lot: "double" },
      run({ columns }, task) {
        task.emit({
          ...columns,
          lot: Float64Array.from(columns.row, (row, at) => draw(columns.trial[at] as number, row)),
        });
      },
    })
    .withColumns({ part: sql`floor(lot * ${PARTS})::INTEGER` });
  const starts = drawn
    .groupBy(...PART)
    .aggregate({ size: count() })
    .window({ partitionBy: ["trial"], orderBy: ["label", "part"] }, { through: sql`sum(size)` })
    .select(...PART, { start: sql`(through - size)::BIGINT` });
  return drawn
    .window({ partitionBy: PART, orderBy: ["lot", "row"] }, { place: sql`row_number()` })
    .join(starts, { on: PART, broadcast: true })
    .select("trial", "row", "label", { place: sql<number>`start + place - 1` });
}
