import { JobError, UsageError } from "../../base/errors.js";
import { excerpt, formatCount } from "../../base/words.js";
import { type Column, namesOf, requireColumn, type Schema } from "../../sql/schema.js";
import { cast, literal } from "../../sql/text.js";
import type { TableRows } from "./table-rows.js";

type Shape = Pick<TableRows, "name" | "columns" | "partitionBy" | "metadata">;

const NUMERIC = /^((TINY|SMALL|BIG)INT|INTEGER|FLOAT|DOUBLE|BOOLEAN|DECIMAL\(\d+,\d+\))$/;
const MOST_LISTED = 4;

export function isNumeric({ type }: Column): boolean {
  return NUMERIC.test(type);
}

export function isTemporal({ type }: Column): boolean {
  return /^(DATE|TIMESTAMP)/.test(type);
}

/** The columns that tell apart the rasters, or the maps, in one table: dates, and other dimensions. */
export function layerColumns({ columns, partitionBy, metadata: { grid, dimensions = [] } }: Shape): Column[] {
  const declared = [...partitionBy, ...namesOf(dimensions)];
  const isDate = (column: Column): boolean =>
    isTemporal(column) && (declared.includes(column.name) || (grid !== undefined && /^(date|time)$/.test(column.name)));
  const isOther = ({ name }: Column): boolean =>
    grid !== undefined && name !== "x" && name !== "y" && namesOf(dimensions).includes(name);
  return columns.filter((column) => isDate(column) || isOther(column));
}

/** The columns that could be a raster's bands. */
export function valueColumns(table: Shape): Column[] {
  const placing = ["x", "y", ...table.partitionBy, ...namesOf(layerColumns(table))];
  return table.columns.filter((column) => isNumeric(column) && !placing.includes(column.name));
}

export function dateColumn(table: Shape): Column {
  const dates =
    [layerColumns(table), table.columns]
      .map((columns) => columns.filter(isTemporal))
      .find(({ length }) => length > 0) ?? [];
  if (dates.length === 1 && dates[0]) return dates[0];
  throw new UsageError(
    dates.length === 0
      ? `table ${table.name} has no column of dates`
      : `table ${table.name} has the dates ${namesOf(dates).join(" and ")}: choose with --where COLUMN=DATE`,
  );
}

/** The rows that have these values, given as text. A date matches every time of that day. Throws if there are none. */
export async function narrowed(rows: TableRows, wanted: ReadonlyMap<string, string | null>): Promise<TableRows> {
  let kept = rows;
  for (const [name, text] of wanted) {
    const column = requireColumn(rows.columns, name);
    const value = cast(literal(text), column.type);
    if (await rows.database.value(`SELECT TRY_${value} IS NULL`)) {
      throw new UsageError(`${column.name} is of type ${column.type}, and cannot be ${excerpt(String(text))}`);
    }
    const isDay = column.type.startsWith("TIMESTAMP") && /^\d+-\d+-\d+$/.test(String(text));
    const next = isDay
      ? kept.where(column, ">=", value).where(column, "<", `(${value} + INTERVAL 1 DAY)`)
      : kept.where(column, "=", value);
    if ((await next.count()) === 0) {
      throw new JobError(
        `table ${rows.name} has no rows with ${column.name} ${excerpt(String(text))}. It has ${listed(await kept.valuesOf(column))}`,
      );
    }
    kept = next;
  }
  return kept;
}

/** Refuses rows that make more than one raster, by these columns. */
export async function requireOneLayer(rows: TableRows, columns: Schema = layerColumns(rows)): Promise<void> {
  for (const column of columns) {
    const values = await rows.valuesOf(column);
    if (values.length < 2) continue;
    const flag = isTemporal(column) ? "--date" : `--where ${column.name}=VALUE`;
    throw new UsageError(
      `table ${rows.name} has a raster for each ${column.name}. Choose one with ${flag}: ${listed(values)}`,
    );
  }
}

function listed(values: readonly string[]): string {
  const quoted = values.map((value) => excerpt(value));
  if (quoted.length <= MOST_LISTED) return quoted.join(", ") || "none";
  return `${formatCount(quoted.length)} values, from ${quoted[0]} to ${quoted.at(-1)}`;
}
