import type { DuckDBBlobValue } from "@duckdb/node-api";
import { JobError } from "../../base/errors.js";
import { resolveCrs } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import { transformer } from "../../crs/transform.js";
import { type Column, findColumn } from "../../sql/schema.js";
import { identifier, literal } from "../../sql/text.js";
import { type Geometry, mapPositions, type Position, positionsOf, signedArea } from "../vector/geometry.js";
import { readWkb } from "../vector/wkb.js";
import type { WrittenFormat } from "./export-format.js";
import type { TableRows } from "./table-rows.js";

/** Of a degree: a tenth of a millimetre. */
const DECIMALS = 9;

/** RFC 7946: in WGS 84, with outlines anticlockwise and holes clockwise. A raster gives the centres of its cells. */
export const geojson: WrittenFormat = {
  async write(rows, { chosen, write }) {
    const { crs, geometry = [] } = rows.metadata;
    const place = placeColumns(rows);
    if (!crs) throw new JobError(`GeoJSON is in WGS 84, and table ${rows.name} has no CRS. Import it again with --crs`);
    const toDegrees = await moverFrom(crs);
    const properties = (chosen ?? rows.columns).filter(({ name }) => !geometry.includes(name));
    const members = properties.map((column) => `${literal(column.name)}, ${jsonOf(column)}`);
    const where = place.map(({ name, type }) => `${identifier(name)}${type === "BLOB" ? "" : "::DOUBLE"}`);

    let separator = "";
    await write(Buffer.from(`{"type":"FeatureCollection","features":[`));
    await rows.eachBatch([...new Set([...place, ...properties])], (query) =>
      rows.database.stream(`SELECT json_object(${members})::VARCHAR, ${where} FROM (${query})`, async (chunks) => {
        for await (const chunk of chunks) {
          const features = chunk.getRows().map(([values, first, y]) => {
            const shape = shapeOf(first as DuckDBBlobValue | number | null, y as number | null);
            const written = shape && positionsOf(shape).length > 0 ? rightHanded(toDegrees(shape)) : null;
            return `\n{"type":"Feature","properties":${values},"geometry":${JSON.stringify(written)}}`;
          });
          await write(Buffer.from(separator + features.join(",")));
          separator = ",";
        }
      }),
    );
    await write(Buffer.from("\n]}\n"));
  },
};

function placeColumns({ name, columns, metadata }: TableRows): Column[] {
  const wanted = metadata.geometry?.slice(0, 1) ?? ["x", "y"];
  const found = wanted.flatMap((column) => findColumn(columns, column) ?? []);
  if (found.length > 0 && found.length === wanted.length) return found;
  throw new JobError(`table ${name} has no shapes, and no x and y`);
}

function shapeOf(first: DuckDBBlobValue | number | null, y: number | null): Geometry | null {
  if (typeof first !== "number") return first && readWkb(first.bytes);
  return y === null ? null : { type: "Point", coordinates: [first, y] };
}

async function moverFrom(crs: Crs): Promise<(shape: Geometry) => Geometry> {
  const transform = transformer(crs, await resolveCrs("EPSG:4326"));
  const move = ([x, y, z]: Position): Position => {
    const [east, north] = transform(x, y);
    if (!(Math.abs(east) <= 360 && Math.abs(north) <= 90))
      throw new JobError(`(${x}, ${y}) in ${crs.name} is nowhere on the Earth. Is that the table's CRS?`);
    const tidy = (moved: number, given: number): number => (moved === given ? given : Number(moved.toFixed(DECIMALS)));
    return Number.isFinite(z) ? [tidy(east, x), tidy(north, y), z] : [tidy(east, x), tidy(north, y)];
  };
  return (shape) => {
    const moved = mapPositions(shape, move);
    // Climate data counts longitude from 0 to 360.
    const isWest = positionsOf(moved).every(([east]) => east > 180);
    return isWest ? mapPositions(moved, ([east, ...rest]) => [east - 360, ...rest]) : moved;
  };
}

function rightHanded(shape: Geometry): Geometry {
  const polygon = (rings: readonly (readonly Position[])[]): (readonly Position[])[] =>
    rings.map((ring, at) => (signedArea(ring) < 0 === (at === 0) ? ring.toReversed() : ring));
  if (shape.type === "Polygon") return { ...shape, coordinates: polygon(shape.coordinates) };
  if (shape.type === "MultiPolygon") return { ...shape, coordinates: shape.coordinates.map(polygon) };
  return shape.type === "GeometryCollection" ? { ...shape, geometries: shape.geometries.map(rightHanded) } : shape;
}

/**
 * A number keeps its own digits. NaN becomes null, because one string would make a GIS read the whole column as text.
 */
function jsonOf({ name, type }: Column): string {
  const value = identifier(name);
  if (/^(FLOAT|DOUBLE|DECIMAL\(.*\))$/.test(type)) return `if(isfinite(${value}), ${value}::VARCHAR::JSON, NULL)`;
  if (type === "TIMESTAMP") return `replace(${value}::VARCHAR, ' ', 'T')`;
  return type === "BLOB" ? `base64(${value})` : value;
}
