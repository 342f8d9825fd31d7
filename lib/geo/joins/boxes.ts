import type { Dataset, RowOf } from "../../dataset/dataset.js";
import { type Operand, sql, toSql } from "../../dataset/sql.js";
import type { Each, JoinKeys, Naming } from "../../dataset/types/checks.js";
import type { Joined } from "../../dataset/types/join.js";
import type { Columns } from "../../plan/udf.js";
import type { Sql } from "../../plan/unresolved.js";
import { finite } from "../cells.js";
import { each, pick } from "../columns.js";
import { mapTogether } from "../together.js";
import { joinOnOwnKeys, type SpatialJoinOptions, type SpatialJoinType } from "./options.js";
import { BOX, boxAt, centresOf, indexOf, type Partitioned, partitionerFor } from "./partitioner.js";

export type Box = readonly [minX: Operand, minY: Operand, maxX: Operand, maxY: Operand];

export interface BoxJoinOptions extends SpatialJoinOptions, Partitioned {
  /** For each row, a box outside which it can match nothing. */
  readonly left: Box;
  readonly right: Box;
}

const SIDES = Object.keys(BOX) as (keyof typeof BOX)[];
/** `starts` has a bit for each axis on which the box begins within the tile. */
const PARTITIONED = { ...BOX, starts: "int" } as const;
const BOTH_AXES = 3;
const PAIRS_AT_ONCE = 65_536;

const LEFT = SIDES.map((side) => `left_box_${side}`);
const RIGHT = SIDES.map((side) => `right_box_${side}`);

/**
 * Joins by the caller's own condition, `where`. An index finds the rows whose boxes meet, and only they are tested.
 *
 * @example
 * joinWhere(stations, withBounds(parcels), {
 *   left: ["x", "y", "x", "y"],
 *   right: ["min_x", "min_y", "max_x", "max_y"],
 *   where: sql`x > (min_x + max_x) / 2`,
 * })
 */
export function joinWhere<
  Left,
  Right extends Dataset,
  const On extends readonly string[],
  const LeftBox extends Box,
  const RightBox extends Box,
  Type extends SpatialJoinType = "inner",
>(
  leftRows: Dataset<Left>,
  rightRows: Right,
  options: Naming<
    Left,
    BoxJoinOptions,
    {
      type?: Type;
      on?: JoinKeys<Left, RowOf<Right>, On>;
      left: Each<Left, LeftBox>;
      right: Each<RowOf<Right>, RightBox>;
    }
  >,
): Dataset<Joined<Left, RowOf<Right>, Type>>;
export function joinWhere(leftRows: Dataset, rightRows: Dataset, options: BoxJoinOptions): Dataset {
  const keyed = (rows: Dataset, names: readonly string[], box: Box): Dataset =>
    rows.withColumns(each(names, (_, side): Sql => finite(toSql(box[side] as Operand))));
  const boxesOf = (rows: Dataset, names: readonly string[]): Dataset =>
    rows.select(each(SIDES, (_, side) => names[side] as string)).where(sql`min_x <= max_x AND min_y <= max_y`);
  const [left, right] = [keyed(leftRows, LEFT, options.left), keyed(rightRows, RIGHT, options.right)];
  const pairs = meetings(boxesOf(left, LEFT), boxesOf(right, RIGHT), options);
  return joinOnOwnKeys(left, joinOnOwnKeys(pairs, right, RIGHT, {}), LEFT, options);
}

function meetings(leftBoxes: Dataset, rightBoxes: Dataset, options: Partitioned): Dataset {
  const partition = partitionerFor(centresOf(leftBoxes.union(rightBoxes)), options);
  const partitioned = (boxes: Dataset): Dataset =>
    partition(boxes.distinct(), BOX, { tile: "int", ...PARTITIONED }, ({ length, columns }, tiling, emit) => {
      const [rows, tile, starts]: [number[], number[], number[]] = [[], [], []];
      for (let row = 0; row < length; row++) {
        const box = boxAt(columns, row);
        tiling.touched(box, ({ number, bounds }) => {
          rows.push(row);
          tile.push(number);
          starts.push(Number(box[0] >= bounds[0]) + 2 * Number(box[1] >= bounds[1]));
        });
      }
      emit({ tile, starts, ...(boxesAt(SIDES, columns, rows) as Columns<typeof BOX>) });
    });
  return mapTogether({
    key: ["tile"],
    sides: {
      left: { rows: partitioned(leftBoxes), columns: PARTITIONED },
      right: { rows: partitioned(rightBoxes), columns: PARTITIONED },
    },
    output: each([...LEFT, ...RIGHT], () => "double" as const),
    run(_, { left, right }, task) {
      if (right.length === 0) return;
      const index = indexOf(right);
      for (let row = 0; row < left.length; ) {
        const [lefts, rights]: [number[], number[]] = [[], []];
        for (; row < left.length && lefts.length < PAIRS_AT_ONCE; row++) {
          for (const other of index.search(...boxAt(left.columns, row))) {
            // Two boxes may share many tiles. Only the tile with the least corner of their overlap reports the pair.
            if (((left.columns.starts[row] as number) | (right.columns.starts[other] as number)) !== BOTH_AXES)
              continue;
            lefts.push(row);
            rights.push(other);
          }
        }
        task.emit({ ...boxesAt(LEFT, left.columns, lefts), ...boxesAt(RIGHT, right.columns, rights) });
      }
    },
  });
}

function boxesAt(names: readonly string[], boxes: Columns<typeof BOX>, rows: number[]): Record<string, Float64Array> {
  return each(names, (_, side) => pick(boxes[SIDES[side] as keyof typeof BOX], rows));
}
