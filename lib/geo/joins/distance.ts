import { JobError } from "../../base/errors.js";
import type { Crs } from "../../crs/definition.js";
import type { Dataset, RowOf } from "../../dataset/dataset.js";
import { and, column, sql, toSql } from "../../dataset/sql.js";
import type { Each, JoinKeys, Naming } from "../../dataset/types/checks.js";
import type { Joined } from "../../dataset/types/join.js";
import type { With } from "../../dataset/types/row.js";
import type { Sql } from "../../plan/unresolved.js";
import { finite } from "../cells.js";
import { each } from "../columns.js";
import { groundOf } from "../ground.js";
import { joinOnOwnKeys, type Point, type SpatialJoinOptions, type SpatialJoinType } from "./options.js";

export interface DistanceJoinOptions extends SpatialJoinOptions {
  /** Rows match if they are no farther apart than this: in metres or, with no `crs`, in the coordinates' own unit. */
  readonly within: number;
  /** Default `["x", "y"]`. */
  readonly left?: Point;
  readonly right: Point;
  /** Of both sides. Default none: a plane. */
  readonly crs?: Crs;
  /** The name of the distance in an inner or left join's result. Default "distance". */
  readonly as?: string;
}

/** In metres. It keeps the numbers of the cells within a BIGINT, also at a distance of 0. */
const SMALLEST_CELL = 1e-6;
/** Rounding must not keep a row out of a cell that it reaches. */
const SLACK = 1 + 1e-6;

/**
 * Pairs the rows of two sets of points that are near each other. The index is a hashed grid, with cells twice the
 * distance wide: a left row is in one cell, and a right row goes to each that it reaches, so no pair is found twice.
 *
 * @example
 * joinByDistance(stations, heights.select({ cell_x: "x", cell_y: "y" }), { right: ["cell_x", "cell_y"], within: 500 })
 */
export function joinByDistance<
  Left,
  Right extends Dataset,
  const On extends readonly string[],
  const LeftPoint extends Point,
  const RightPoint extends Point,
  Type extends SpatialJoinType = "inner",
  const As extends string = "distance",
>(
  leftRows: Dataset<Left>,
  rightRows: Right,
  options: Naming<
    Left,
    DistanceJoinOptions,
    {
      type?: Type;
      on?: JoinKeys<Left, RowOf<Right>, On>;
      left?: Each<Left, LeftPoint>;
      right: Each<RowOf<Right>, RightPoint>;
      as?: As;
    }
  >,
): Dataset<Joined<Left, With<RowOf<Right>, Record<As, number>>, Type>>;
export function joinByDistance(leftRows: Dataset, rightRows: Dataset, options: DistanceJoinOptions): Dataset {
  const { within, left = ["x", "y"], right, crs, on, as = "distance", type = "inner", where } = options;
  if (!(within >= 0 && Number.isFinite(within))) throw new JobError(`a distance is 0 or more, not ${within}`);
  const ground = groundOf(crs);
  const reach = Math.max(ground.chord(within), SMALLEST_CELL) * SLACK;
  const cellOf = (position: Sql): Sql => sql`floor(${position} / ${2 * reach})::BIGINT`;
  const axesOf = ([x, y]: Point): Sql[] => ground.axes(finite(toSql(x)), finite(toSql(y)));
  const [leftAxes, rightAxes] = [axesOf(left), axesOf(right)];
  const names = (prefix: string): string[] => leftAxes.map((_, axis) => `${prefix}_${axis}`);
  const [cells, lefts, rights] = [names("near_cell"), names("near_left"), names("near_right")];
  const at = (axes: readonly string[], axis: number): Sql => column(axes[axis] as string);

  const placed = leftRows
    .withColumns(each(lefts, (_, axis) => leftAxes[axis] as Sql))
    .withColumns(each(cells, (_, axis) => cellOf(at(lefts, axis))));
  const spread = cells.reduce(
    (rows, cell, axis) => {
      const [low, high] = [sql`${at(rights, axis)} - ${reach}`, sql`${at(rights, axis)} + ${reach}`];
      return rows.withColumns({ [cell]: sql`unnest(range(${cellOf(low)}, ${cellOf(high)} + 1))` });
    },
    rightRows.withColumns(each(rights, (_, axis) => rightAxes[axis] as Sql)),
  );
  const squares = cells
    .map((_, axis) => sql`${at(lefts, axis)} - ${at(rights, axis)}`)
    .map((step) => sql`${step} * ${step}`);
  const distance = ground.distance(sql`sqrt(${squares.reduce((sum, square) => sql`${sum} + ${square}`)})`);

  const near = and(sql`${distance} <= ${within}`, ...(where ? [where] : []));
  const joined = joinOnOwnKeys(placed, spread, cells, { type, on, where: near });
  if (type === "semi" || type === "anti") return joined.drop(...lefts);
  return joined.withColumns({ [as]: distance }).drop(...lefts, ...rights);
}
