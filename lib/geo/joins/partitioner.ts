import Flatbush from "flatbush";
import type { Dataset } from "../../dataset/dataset.js";
import { sql } from "../../dataset/sql.js";
import type { Batch, BatchSchema, Columns, OutputColumns } from "../../plan/udf.js";
import { requireCount } from "../checks.js";
import type { Bounds } from "../grid.js";
import type { Pair } from "../ground.js";
import { Tiling } from "./tiling.js";

export interface Partitioned {
  /** About how many rows, of both sides together, share a tile. The result does not depend on it. Default 32,768. */
  readonly rowsPerTile?: number;
}

export const BOX = { min_x: "double", min_y: "double", max_x: "double", max_y: "double" } as const;

const SAMPLE_SIZE = 16_384;
/** With fewer, the tiles would be uneven. */
const SAMPLES_PER_TILE = 8;

export function boxAt(columns: Columns<typeof BOX>, row: number): Bounds {
  return [columns.min_x[row], columns.min_y[row], columns.max_x[row], columns.max_y[row]] as Bounds;
}

export function centresOf(boxes: Dataset): Dataset {
  return boxes.select({ x: sql`min_x / 2 + max_x / 2`, y: sql`min_y / 2 + max_y / 2` });
}

/** An R-tree of at least one box. */
export function indexOf({ length, columns }: Batch<typeof BOX>): Flatbush {
  const index = new Flatbush(length);
  for (let row = 0; row < length; row++) index.add(...boxAt(columns, row));
  index.finish();
  return index;
}

type Partitioner = <const Input extends BatchSchema, const Output extends BatchSchema>(
  rows: Dataset,
  input: Input,
  output: Output,
  place: (batch: Batch<Input>, tiling: Tiling, emit: (columns: OutputColumns<Output>) => void) => void,
) => Dataset;

/** Runs a UDF that partitions rows by tile. Every task builds the same tiling, from a sample of `places`: x and y. */
export function partitionerFor(places: Dataset, { rowsPerTile = 32_768 }: Partitioned): Partitioner {
  requireCount("a number of rows per tile", rowsPerTile);
  const drawn = places.select("x", "y", { draw: sql`hash(x, y) / pow(2, 64)` }).orderBy("draw").limit(SAMPLE_SIZE);
  const broadcast = { sample: { rows: drawn, columns: { x: "double", y: "double", draw: "double" } } } as const;
  return (rows, input, output, place) =>
    rows.mapBatches({
      input,
      output,
      broadcast,
      setup({ sample: { length, columns } }) {
        // The draws are uniform from 0 to 1, so the last one in a full sample is the fraction of the rows that the
        // sample holds.
        const all = length < SAMPLE_SIZE ? length : length / Math.max(...columns.draw);
        const sample = Array.from(columns.x, (x, row): Pair => [x, columns.y[row] as number]);
        return new Tiling(sample, Math.min(Math.ceil(all / rowsPerTile), SAMPLE_SIZE / SAMPLES_PER_TILE));
      },
      run: (batch, task) => place(batch, task.state, (columns) => task.emit(columns)),
    });
}
