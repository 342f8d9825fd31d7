import { z } from "zod";
import { JobError } from "../../base/errors.js";
import { plainName } from "../../base/words.js";
import { projjsonOf } from "../../crs/projjson.js";
import type { Database } from "../../sql/database.js";
import { findColumn, type Schema } from "../../sql/schema.js";
import { literal } from "../../sql/text.js";
import type { Metadata } from "../metadata.js";

/** The part of a file's `geo` metadata that is needed to read it. */
const GEO = z.object({
  primary_column: z.string(),
  columns: z.record(
    z.string(),
    z.object({
      encoding: z.string(),
      crs: z
        .union([
          z.string(),
          z.looseObject({ id: z.object({ authority: z.string(), code: z.coerce.string() }).optional() }),
        ])
        .nullish(),
      shoal_wkt: z.string().optional(),
    }),
  ),
});

/** What makes a Parquet file with these columns GeoParquet 1.1. Nothing if none of them holds shapes. */
export function geoMetadata({ geometry = [], crs }: Metadata, columns: Schema): string | undefined {
  const names = geometry.map(plainName).filter((name) => findColumn(columns, name)?.type === "BLOB");
  if (names.length === 0) return undefined;
  // An empty list allows every type. A null CRS is an unknown one, where a missing one would be WGS 84.
  const column = {
    encoding: "WKB",
    geometry_types: [],
    crs: crs ? projjsonOf(crs) : null,
    ...(crs && !crs.code && { shoal_wkt: crs.wkt }),
  };
  const described = Object.fromEntries(names.map((name) => [name, column]));
  return JSON.stringify({ version: "1.1.0", primary_column: names[0], columns: described });
}

/** The main column of shapes, any others in its CRS, and that CRS. */
export async function readGeoMetadata(
  path: string,
  schema: Schema,
  database: Database,
): Promise<{ shapes: string[]; crs?: string }> {
  const text = await database.value<string | undefined>(
    `SELECT decode(value) FROM parquet_kv_metadata(${literal(path)}) WHERE key = 'geo'`,
  );
  if (!text) throw new JobError("it is Parquet, but not GeoParquet: it has no geo metadata");
  const geo = GEO.safeParse(JSON.parse(text)).data;
  const main = geo?.columns[geo.primary_column];
  if (!geo || !main) throw new JobError("its geo metadata is not that of GeoParquet");
  if (main.encoding !== "WKB" || findColumn(schema, geo.primary_column)?.type !== "BLOB")
    throw new JobError("its shapes are not WKB. Save it with that encoding");

  const crsOf = ({ crs = "OGC:CRS84", shoal_wkt }: typeof main): string | undefined => {
    if (crs === null || typeof crs === "string") return crs ?? undefined;
    return crs.id ? `${crs.id.authority}:${crs.id.code}` : (shoal_wkt ?? JSON.stringify(crs));
  };
  const others = Object.entries(geo.columns).filter(
    ([, column]) => column !== main && column.encoding === "WKB" && crsOf(column) === crsOf(main),
  );
  return { shapes: [geo.primary_column, ...others.map(([name]) => name)], crs: crsOf(main) };
}
