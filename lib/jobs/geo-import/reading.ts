import {
  column,
  type Dataset,
  type Inspector,
  JobError,
  type Metadata,
  plainName,
  readFiles,
  readPostgres,
  readRaster,
  readVector,
  resolveCrs,
  sql,
  type TableInfo,
} from "../../index.js";
import { FILE_TYPES, type FileOrigin, type Origin } from "./declaration.js";

const GEOMETRY = "geometry";

/** As weather services mark it. */
const NO_VALUE = ["--", "**"];
const PROJECTED = ["x", "y"] as const;
const DEGREES = [
  ["lon", "lat"],
  ["longitude", "latitude"],
  ["lng", "lat"],
  ["long", "lat"],
] as const;

/** What a source turns out to hold. */
export interface Contents {
  readonly columns: TableInfo["columns"];
  readonly metadata: Metadata;
  /** The columns of a CSV file that make its points. */
  readonly point?: readonly [x: string, y: string];
}

export function readFileRows({ paths, filetype, crs, variable, layer, text }: FileOrigin): Dataset {
  switch (FILE_TYPES[filetype]) {
    case "raster":
      return readRaster(paths, { crs, variable });
    case "vector":
      return readVector(paths, { crs, layer, encoding: text.encoding });
    case "table":
      return readFiles(paths, { ...text, null: text.null ?? NO_VALUE });
  }
}

/** Of a database's table, only the `wanted` columns are looked into. */
export async function contentsOf(origin: Origin, lake: Inspector, wanted?: readonly string[]): Promise<Contents> {
  const rows = "table" in origin ? readPostgres(origin.database, origin.table, wanted) : readFileRows(origin);
  const [columns, found] = [await lake.columns(rows), await lake.metadata(rows)];
  const metadata = { ...found, crs: origin.crs === undefined ? found.crs : await resolveCrs(origin.crs) };
  const point = "paths" in origin && FILE_TYPES[origin.filetype] === "table" && pointColumns(origin, columns);
  if (!point) return { columns, metadata };
  const isInDegrees = DEGREES.some(([x, y]) => x === point[0] && y === point[1]);
  return {
    columns: [...columns, { name: GEOMETRY, type: "BLOB" }],
    metadata: { geometry: [GEOMETRY], crs: metadata.crs ?? (isInDegrees ? await resolveCrs("EPSG:4326") : undefined) },
    point,
  };
}

function pointColumns({ x, y }: FileOrigin, columns: Contents["columns"]): Contents["point"] {
  const names = columns.map(({ name }) => name);
  if ((x === undefined) !== (y === undefined)) throw new JobError("points need a column for each of x and y");
  const point =
    x === undefined || y === undefined
      ? [PROJECTED, ...DEGREES].find((pair) => pair.every((name) => names.includes(name)))
      : ([plainName(x), plainName(y)] as const);
  const missing = point?.find((name) => !names.includes(name));
  if (missing !== undefined) throw new JobError(`there is no column ${missing}. The columns are: ${names.join(", ")}`);
  if (point && names.includes(GEOMETRY))
    throw new JobError(`its points would replace its column ${GEOMETRY}. Rename that`);
  return point;
}

/** A row that lacks either coordinate has no point. */
export function withPoints(rows: Dataset, { point, metadata }: Contents): Dataset {
  if (!point) return rows;
  const [x, y] = [sql`TRY_CAST(${column(point[0])} AS DOUBLE)`, sql`TRY_CAST(${column(point[1])} AS DOUBLE)`];
  const [fits, expected] = metadata.crs?.geographic
    ? [sql`abs(${x}) <= 360 AND abs(${y}) <= 90`, "a longitude and a latitude. If they are projected, give --crs"]
    : [sql`isfinite(${x}) AND isfinite(${y})`, "two numbers. If that marks no value, give it with --null"];
  const problem = sql`format('{} and {} are {} and {}: expected {}', ${point[0]}, ${point[1]}, ${column(point[0])}, ${column(point[1])}, ${expected})`;
  return rows.withColumns({
    [GEOMETRY]: sql`CASE WHEN ${column(point[0])} ISNULL OR ${column(point[1])} ISNULL THEN NULL
      WHEN ${fits} THEN st_aswkb(('POINT(' || ${x} || ' ' || ${y} || ')')::GEOMETRY) ELSE error(${problem}) END`,
  });
}
