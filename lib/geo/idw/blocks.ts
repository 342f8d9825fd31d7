import type { Dataset } from "../../dataset/dataset.js";
import { sql } from "../../dataset/sql.js";
import type { Grid } from "../../formats/metadata.js";
import type { Sql } from "../../plan/unresolved.js";
import { eachStep } from "../cells.js";
import { type Block, boundsOf } from "../grid.js";
import type { Ground, Pair } from "../ground.js";

/** A block's rows of one step become one file, so a block is as large as fits comfortably in memory. */
const MOST_CELLS = 2 ** 21;
/** The results that a task holds at once: 64 MB. */
const MOST_RESULTS = 2 ** 24;
/** About a second's work, most of it writing. */
const ROWS_PER_PASS = 3_200_000;
/** Each step has a value for every station of its pass, even if the stations move from step to step. */
const MOST_STEPS = 64;

/** Cuts the work into tasks. Each is a block of the grid, and a run of steps. */
export class Blocks {
  readonly count: number;
  /** How many steps share one computation of the weights. A run has one such pass, or more if there are many steps. */
  readonly stepsPerPass: number;
  /** How far from a cell, in x and y, a station in reach of it can be. */
  readonly margins: Pair;
  private readonly across: number;
  private readonly down: number;
  private readonly width: number;
  private readonly height: number;

  constructor(
    private readonly grid: Grid,
    variables: number,
    private readonly ground: Ground,
    radius: number,
  ) {
    const side = Math.sqrt(Math.min(MOST_CELLS, MOST_RESULTS / variables));
    [this.across, this.down] = [Math.ceil(grid.columns / side), Math.ceil(grid.rows / side)];
    [this.width, this.height] = [Math.ceil(grid.columns / this.across), Math.ceil(grid.rows / this.down)];
    this.count = this.across * this.down;
    const steps = Math.min(ROWS_PER_PASS, MOST_RESULTS / variables) / (this.width * this.height);
    this.stepsPerPass = Math.max(1, Math.min(MOST_STEPS, Math.floor(steps)));

    const [minX, minY, maxX, maxY] = boundsOf(grid);
    const [alongX, alongY] = ground.margins(radius, [minY, maxY]);
    const wraps = maxX - minX + 2 * alongX >= ground.period;
    this.margins = [wraps ? Infinity : alongX, alongY];
  }

  at(block: number): Block {
    const [left, top] = [(block % this.across) * this.width, Math.floor(block / this.across) * this.height];
    const { columns, rows } = this.grid;
    return { left, top, width: Math.min(this.width, columns - left), height: Math.min(this.height, rows - top) };
  }

  /** The block of the columns `grid_column` and `grid_row`. */
  ofCell(): Sql {
    return sql`grid_row // ${this.height} * ${this.across} + grid_column // ${this.width}`;
  }

  /** A copy of each row for each `block` that its `station_x` and `station_y` may reach. */
  spread(stations: Dataset): Dataset {
    const { period } = this.ground;
    const [minX, , maxX, maxY] = boundsOf(this.grid);
    const near = (offset: Sql, margin: number, size: number, count: number): Sql =>
      eachStep(sql`(${offset} - ${margin}) / ${size}`, sql`(${offset} + ${margin}) / ${size}`, count);
    const [alongX, alongY] = this.margins;
    // A longitude of 350 is one of -10.
    const turned = sql`station_x - ${period} * round((station_x - ${(minX + maxX) / 2}) / ${period})`;
    return (Number.isFinite(period) ? stations.withColumns({ station_x: turned }) : stations)
      .withColumns({ block: near(sql`station_x - ${minX}`, alongX, this.width * this.grid.cellWidth, this.across) })
      .withColumns({
        block: sql`block + ${this.across} * ${near(sql`${maxY} - station_y`, alongY, this.height * this.grid.cellHeight, this.down)}`,
      });
  }
}
