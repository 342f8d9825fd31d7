import { assertDefined, indexes, pack } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import type { Crs } from "../../crs/definition.js";
import type { Dataset } from "../../dataset/dataset.js";
import { range, rows } from "../../dataset/readers.js";
import { and, column, sql, toSql } from "../../dataset/sql.js";
import type { Each, Naming } from "../../dataset/types/checks.js";
import type { DeclaredRow, UdfColumns } from "../../dataset/types/declared.js";
import type { With } from "../../dataset/types/row.js";
import type { Grid } from "../../formats/metadata.js";
import { MOST_PARTITIONS } from "../../plan/sizing.js";
import type { BatchSchema } from "../../plan/udf.js";
import { centre, finite, type Tiled, tileSizeOf } from "../cells.js";
import { requirePositive } from "../checks.js";
import { each, repeated } from "../columns.js";
import { requireGrid } from "../grid.js";
import { groundOf } from "../ground.js";
import type { Point } from "../joins/options.js";
import type { Raster } from "../raster-row.js";
import { mapTogether } from "../together.js";
import { Blocks } from "./blocks.js";
import { allCells, listedCells, STRIP, stripsOf } from "./cells.js";
import { networkOf, READING } from "./network.js";

export interface IdwOptions extends Tiled {
  readonly grid: Grid;
  /** Of the grid and the observations. Default none: a plane. */
  readonly crs?: Crs;
  /** Only observations nearer than this count: in metres or, with no `crs`, in the coordinates' own unit. */
  readonly radius: number;
  /** The columns to interpolate. */
  readonly values: readonly string[];
  /** Where each observation was made. Default `["x", "y"]`. */
  readonly point?: Point;
  /** Columns, with their types, for each of whose values there is a raster: `{ date: "date" }`. Default none. */
  readonly per?: BatchSchema;
  /** Only the cells that these rows' `x` and `y` name, with the numeric columns to `keep`. Default: every cell. */
  readonly at?: { readonly cells: Dataset; readonly keep?: readonly string[] };
}

/** From here, a step's rows are worth a file of their own, which is written much faster than rows of several. */
const ROWS_WORTH_A_FILE = 100_000;
/** Each run gets a copy of the cells in `at`. */
const MOST_RUNS = 32;
/** Enough that two runs seldom share a partition. */
const PARTITIONS_PER_BLOCK = 2 * MOST_RUNS;

/**
 * The mean of the observations around each cell, weighted by 1 / distance². Gives `per`, `x`, `y` and the `values`.
 *
 * @example
 * idw(stations, { grid, crs, radius: 50_000, values: ["rain"] })
 */
export function idw<
  Row,
  const Values extends readonly string[],
  const Place extends Point,
  const Per extends BatchSchema = Record<never, never>,
  const Keep extends string = never,
>(
  observations: Dataset<Row>,
  options: Naming<
    Row,
    IdwOptions,
    { values: Each<Row, Values>; point?: Each<Row, Place>; per?: UdfColumns<Row, Per>; at?: { keep?: readonly Keep[] } }
  >,
): Dataset<With<Raster<Row, never, DeclaredRow<Per>>, Record<Keep | Values[number], number | null>>>;
export function idw(observations: Dataset, options: IdwOptions): Dataset {
  const { values, per = {}, point: [x, y] = ["x", "y"], at } = options;
  if (values.length === 0) throw new JobError("there are no values to interpolate");
  const grid = requireGrid(options.grid);
  const ground = groundOf(options.crs);
  const radius = requirePositive("a radius", options.radius);
  const blocks = new Blocks(grid, values.length, ground, radius);
  const setting = { grid, ground, radius, margins: blocks.margins, tileSize: tileSizeOf(options) };
  const keys = Object.keys(per).map(keyOf);
  const keyed = observations.withColumns(Object.fromEntries(Object.keys(per).map((name) => [keyOf(name), name])));
  const keep = at?.keep ?? [];

  const steps = stepsOf(keyed, keys, blocks.stepsPerPass);
  const readings = keyed
    .select(...keys, {
      station_x: finite(toSql(x)),
      station_y: finite(toSql(y)),
      readings: sql`${values.map((name) => sql`coalesce(${finite(column(name))}, 'NaN')`)}`,
    })
    .where(sql`station_x IS NOT NULL AND station_y IS NOT NULL`)
    .join(steps, { on: keys, broadcast: true });
  const runs = steps.select("run").distinct();
  const strips = at
    ? stripsOf(at.cells, keep, grid, blocks).join(runs, { broadcast: true })
    : rows({ block: "int", run: "int", ...STRIP }, []);

  const filled = mapTogether({
    key: ["block", "run"],
    sides: {
      steps: {
        rows: steps.join(range("block", blocks.count), { broadcast: true }),
        columns: { step: "int", ...each(keys, (_, index) => Object.values(per)[index]) } as BatchSchema,
        orderBy: ["step"],
      },
      readings: { rows: blocks.spread(readings), columns: READING, orderBy: Object.keys(READING) },
      strips: { rows: strips, columns: STRIP, orderBy: ["grid_row"] },
    },
    // Set explicitly, because the size of these few rows says nothing of the work that they cause. An empty partition
    // gets no task.
    partitions: Math.min(MOST_PARTITIONS, PARTITIONS_PER_BLOCK * blocks.count),
    output: {
      ...per,
      grid_column: "int",
      grid_row: "int",
      ...each(keep, () => "double"),
      ...each(values, () => "float"),
    } as BatchSchema,
    setup: async () => new (await import("./interpolator.js")).Interpolator(setting),
    async run(key, { steps, readings, strips }, task) {
      const block = blocks.at(key.block);
      const wanted = at ? listedCells(block, strips, keep) : allCells(block);
      if (wanted.length === 0) return;
      const size = block.width * block.height;
      const firstStep = steps.columns.step?.[0] as number;
      for (const pass of pack(indexes(steps.length), blocks.stepsPerPass, () => 1)) {
        const network = networkOf(readings, firstStep + assertDefined(pass[0]), pass.length, values.length);
        const results = task.state.fill(block, network);
        for (const [index, step] of pass.entries()) {
          const start = (variable: number): number => (index * values.length + variable) * size;
          task.emit({
            ...repeated(per, (name) => steps.columns[keyOf(name)]?.[step], wanted.length),
            ...wanted.columns,
            ...each(values, (_, variable) => wanted.from(results.subarray(start(variable), start(variable + 1)))),
          });
          if (wanted.length >= ROWS_WORTH_A_FILE) await task.flush();
        }
      }
    },
  });
  const numbers = each([...keep, ...values], (name) => sql`nullif(${column(name)}, 'NaN')`);
  return filled.select(...Object.keys(per), centre(grid), numbers);
}

/** Prefixed, so that the caller's names cannot clash with the operator's own. */
function keyOf(name: string): string {
  return `per_${name}`;
}

/** Numbers the values of the keys from 0, as `step`, and cuts them into even `run`s. */
function stepsOf(
  observations: Dataset,
  keys: readonly string[],
  stepsPerPass: number,
): Dataset<{ step: number; run: number }> {
  if (keys.length === 0) return rows({ step: "int", run: "int" }, [{ step: 0, run: 0 }]);
  const all = sql`ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING`;
  return observations
    .select(...keys)
    .where(and(...keys.map((key) => sql`${column(key)} IS NOT NULL`)))
    .distinct()
    .window({ orderBy: keys, frame: all }, { step: sql`row_number()`, step_count: sql`count(*)` })
    .select(...keys, {
      step: sql`step - 1`,
      run: sql`(step - 1) * least(ceil(step_count / ${stepsPerPass}), ${MOST_RUNS})::BIGINT // step_count`,
    });
}
