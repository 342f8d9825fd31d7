import { JobError } from "../base/errors.js";
import type { Dataset } from "../dataset/dataset.js";
import { type Operand, sql, toSql } from "../dataset/sql.js";
import type { Each, Naming, NewColumns, One } from "../dataset/types/checks.js";
import type { Selected, Values } from "../dataset/types/expression.js";
import type { With } from "../dataset/types/row.js";
import type { Sql } from "../plan/unresolved.js";
import { finite } from "./cells.js";
import { requirePositive } from "./checks.js";
import type { Point } from "./joins/options.js";

type Unit = keyof typeof MILLISECONDS | keyof typeof MONTHS;
export type Duration = `${number} ${Unit}${"" | "s"}`;

export interface TimeWindows {
  /** A date or a timestamp. */
  readonly column: Operand;
  readonly size: Duration;
  /** From the start of one window to the start of the next. Default `size`. */
  readonly every?: Duration;
  /** The start of any one window. Default 2000-01-03, a Monday or, for months and years, 2000-01-01. */
  readonly origin?: Date;
}

export interface SpaceWindows {
  /** Default `["x", "y"]`. */
  readonly point?: Point;
  /** The side of a square, in the coordinates' own unit. */
  readonly size: number;
  /** Default `size`. */
  readonly every?: number;
  /** The least corner of any one window. Default `[0, 0]`. */
  readonly origin?: readonly [x: number, y: number];
}

export interface Windows {
  readonly time?: TimeWindows;
  readonly space?: SpaceWindows;
  /** Further columns to group by. Default none. */
  readonly by?: readonly string[];
}

const MILLISECONDS = { second: 1000, minute: 60_000, hour: 3_600_000, day: 86_400_000, week: 604_800_000 };
const MONTHS = { month: 1, year: 12 };
/** Each row is copied into every window that holds it. */
const MOST_OVERLAP = 10_000;

/** One direction in which windows follow each other. A window holds its start, and not its end. */
interface Axis {
  readonly name: string;
  /** Measured from the origin. */
  readonly position: Sql;
  readonly size: number;
  readonly every: number;
  /** What stands for a window in the result. */
  label(start: Sql): Sql;
}

/** Each parameter is `never` if its kind of window was not asked for. */
type Labels<Time, Space> = ([Time] extends [never] ? unknown : { window_start: Date }) &
  ([Space] extends [never] ? unknown : { window_x: number; window_y: number });

/**
 * A row for each window that has any: `window_start` for time, the centre `window_x` and `window_y` for space.
 *
 * @example
 * aggregateWindows(sales, { time: { column: "day", size: "1 week" }, by: ["shop"] }, { revenue: sum("price") })
 */
export function aggregateWindows<
  Row,
  const Columns,
  const At extends Operand = never,
  Side extends number = never,
  const By extends readonly string[] = [],
  const Place extends Point = Point,
>(
  rows: Dataset<Row>,
  windows: Naming<
    Row,
    Windows,
    { time?: { column: One<Row, At> }; space?: { size: Side; point?: Each<Row, Place> }; by?: Each<Row, By> }
  >,
  columns: NewColumns<Row, Columns, Sql>,
): Dataset<With<Selected<Row, By[number]>, Labels<At, Side> & Values<Row, Columns>>>;
export function aggregateWindows(
  rows: Dataset,
  { time, space, by = [] }: Windows,
  columns: Readonly<Record<string, Sql>>,
): Dataset {
  const axes = [...(time ? [timeAxis(time)] : []), ...(space ? spaceAxes(space) : [])];
  if (axes.length === 0) throw new JobError("windows need time, space or both");
  const overlap = axes.reduce((product, { size, every }) => product * Math.ceil(size / every), 1);
  if (overlap > MOST_OVERLAP) {
    throw new JobError(`each row would be in ${overlap} windows, and may be in ${MOST_OVERLAP}. Make "every" larger`);
  }
  return axes
    .reduce(intoWindows, rows)
    .groupBy(...by, ...axes.map((axis) => axis.name))
    .aggregate(columns)
    .withColumns(
      Object.fromEntries(axes.map(({ name, every, label }) => [name, label(sql`${toSql(name)} * ${every}`)])),
    );
}

/** Numbers the windows. */
function intoWindows(rows: Dataset, { name, position, size, every }: Axis): Dataset {
  const last = sql`floor(${position} / ${every})::BIGINT`;
  const first = sql`floor((${position} - ${size}) / ${every})::BIGINT + 1`;
  const number = size === every ? last : sql`unnest(range(${first}, ${last} + 1))`;
  return rows.where(sql`${position} IS NOT NULL`).withColumns({ [name]: number });
}

function spaceAxes({ point = ["x", "y"], size, every = size, origin = [0, 0] }: SpaceWindows): Axis[] {
  return ([0, 1] as const).map((axis) => ({
    name: axis === 0 ? "window_x" : "window_y",
    position: sql`${finite(toSql(point[axis]))} - ${origin[axis]}`,
    size: requirePositive("a window's size", size),
    every: requirePositive("the step between windows", every),
    label: (start) => sql`${origin[axis]} + ${start}::DOUBLE + ${size / 2}`,
  }));
}

function timeAxis({ column, size, every = size, origin }: TimeWindows): Axis {
  const [length, step] = [parseDuration(size), parseDuration(every)];
  if (length.inMonths !== step.inMonths) {
    throw new JobError(`windows of ${size} cannot start every ${every}: months differ in length`);
  }
  const at = sql`${toSql(column)}::TIMESTAMP`;
  const zero = origin ?? new Date(length.inMonths ? "2000-01-01" : "2000-01-03");
  const axis = { name: "window_start", size: length.amount, every: step.amount };
  if (!length.inMonths) {
    const position = sql`epoch_ms(date_trunc('millisecond', ${at})) - ${zero.getTime()}`;
    return { ...axis, position, label: (start) => sql`epoch_ms(${zero.getTime()} + ${start})` };
  }
  if (!zero.toISOString().endsWith("-01T00:00:00.000Z")) {
    throw new JobError(`windows of ${size} start with a month, and not at ${zero.toISOString()}`);
  }
  const position = sql`date_diff('month', ${zero}, ${at})`;
  return { ...axis, position, label: (start) => sql`${zero} + to_months(${start}::INTEGER)` };
}

function parseDuration(text: string): { amount: number; inMonths: boolean } {
  const units: Readonly<Record<string, number>> = { ...MILLISECONDS, ...MONTHS };
  const [, count, unit = ""] = new RegExp(`^([1-9]\\d*) (${Object.keys(units).join("|")})s?$`).exec(text) ?? [];
  if (!count) throw new JobError(`"${text}" is not a whole number of any of: ${Object.keys(units).join(", ")}`);
  return { amount: Number(count) * (units[unit] as number), inMonths: unit in MONTHS };
}
