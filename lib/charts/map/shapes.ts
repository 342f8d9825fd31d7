import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import { isNumeric } from "../../formats/export/layers.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import { type Geometry, type Position, positionsOf } from "../../formats/vector/geometry.js";
import { readWkb } from "../../formats/vector/wkb.js";
import type { Column } from "../../sql/schema.js";
import { identifier } from "../../sql/text.js";
import type { MapChart } from "../chart.js";
import { BLUE } from "../style.js";
import { type Extent, type Frame, frameFor, type Layer, toPixels } from "./frame.js";
import { NO_VALUE, namePalette, numberPalette, type Palette } from "./palette.js";

interface Shape {
  readonly geometry: Geometry;
  readonly value: number | string | null;
}

const MOST_SHAPES = 20_000;
const MOST_BYTES = 32 * MB;
const MARGIN = 0.03;
const POINT = "m-4,0a4,4 0 1,0 8,0a4,4 0 1,0 -8,0Z";

/** Points, lines and polygons, coloured by a column if one is given. */
export async function shapeLayer(
  chart: MapChart,
  rows: TableRows,
  geometry: Column,
  value: Column | undefined,
): Promise<Layer> {
  const { shapes, all } = await readShapes(rows, geometry, value);
  if (shapes.length === 0) throw new JobError(`table ${rows.name} has no shapes to draw`);
  const frame = frameFor(extentOf(shapes), rows.metadata.crs);
  const values = shapes.flatMap((shape) => shape.value ?? []);
  const palette = (value &&
    (isNumeric(value) ? numberPalette(chart, values as number[]) : namePalette(chart, values as string[]))) as
    | Palette<number | string>
    | undefined;
  const paths = shapes.flatMap((shape) => {
    const colour = palette ? (shape.value === null ? NO_VALUE : palette.colourOf(shape.value)) : undefined;
    return pathsOf(shape.geometry, frame).map(({ path, isLine }) =>
      isLine
        ? { path, stroke: colour ?? BLUE, width: 1.2 }
        : { path, fill: colour ?? "#a9c8e6", stroke: "#333", width: 0.4 },
    );
  });
  const from = Object.fromEntries(
    Object.entries({ path: "path", fill: "fill", stroke: "stroke", strokeWidth: "width" }).map(([channel, field]) => [
      channel,
      { field },
    ]),
  );
  const mark = {
    type: "path",
    from: { data: "shapes" },
    encode: { enter: { ...from, strokeJoin: { value: "round" } } },
  };
  return {
    frame,
    marks: [{ type: "group", data: [{ name: "shapes", values: paths }], marks: [mark] }],
    palette,
    hasGaps: palette !== undefined && values.length < shapes.length,
    note: all > shapes.length ? `The first ${formatCount(shapes.length)} of ${formatCount(all)} shapes` : undefined,
  };
}

async function readShapes(
  rows: TableRows,
  geometry: Column,
  value: Column | undefined,
): Promise<{ shapes: Shape[]; all: number }> {
  const shapes: Shape[] = [];
  let [all, bytes] = [0, 0];
  const shown = value ? `${identifier(value.name)}::${isNumeric(value) ? "DOUBLE" : "VARCHAR"}` : "NULL";
  await rows.eachBatch(value && value !== geometry ? [geometry, value] : [geometry], (query) =>
    rows.database.stream(
      `SELECT ${identifier(geometry.name)}, ${shown} FROM (${query}) WHERE ${identifier(geometry.name)} IS NOT NULL`,
      async (chunks) => {
        for await (const chunk of chunks) {
          all += chunk.rowCount;
          if (shapes.length >= MOST_SHAPES || bytes >= MOST_BYTES) continue;
          for (const [wkb, own] of chunk.getRows() as [{ bytes: Uint8Array }, Shape["value"]][]) {
            if (shapes.length >= MOST_SHAPES || bytes >= MOST_BYTES) break;
            bytes += wkb.bytes.length;
            shapes.push({ geometry: readWkb(wkb.bytes), value: Number.isNaN(own) ? null : own });
          }
        }
      },
    ),
  );
  return { shapes, all };
}

function extentOf(shapes: readonly Shape[]): Extent {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { geometry } of shapes) {
    for (const [x, y] of positionsOf(geometry)) {
      [left, right, bottom, top] = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
    }
  }
  if (!Number.isFinite(right - left + top - bottom)) throw new JobError("the shapes are empty, or not finite");
  const [across, up] = [MARGIN * (right - left), MARGIN * (top - bottom)];
  return { left: left - across, right: right + across, bottom: bottom - up, top: top + up };
}

function pathsOf(geometry: Geometry, frame: Frame): { path: string; isLine?: boolean }[] {
  // Positions that fall within a quarter of a pixel are drawn once.
  const line = (positions: readonly Position[]): string => {
    const points = positions.map(([x, y]) =>
      toPixels(frame, x, y)
        .map((pixel) => Math.round(4 * pixel) / 4)
        .join(),
    );
    return points.length > 0 ? `M${points.filter((point, at) => point !== points[at - 1]).join("L")}` : "";
  };
  // A hole shows only if it runs against its outline.
  const polygon = (rings: readonly (readonly Position[])[]): string =>
    rings.map((ring, at) => `${line(isClockwise(ring) === (at === 0) ? ring : ring.toReversed())}Z`).join("");
  switch (geometry.type) {
    case "Point":
    case "MultiPoint":
      return positionsOf(geometry).map((position) => ({ path: line([position]) + POINT }));
    case "LineString":
      return [{ path: line(geometry.coordinates), isLine: true }];
    case "MultiLineString":
      return [{ path: geometry.coordinates.map(line).join(""), isLine: true }];
    case "Polygon":
      return [{ path: polygon(geometry.coordinates) }];
    case "MultiPolygon":
      return [{ path: geometry.coordinates.map(polygon).join("") }];
    case "GeometryCollection":
      return geometry.geometries.flatMap((part) => pathsOf(part, frame));
  }
}

function isClockwise(ring: readonly Position[]): boolean {
  return sumOf(ring.entries(), ([at, [x, y]]) => ((ring[at + 1]?.[0] ?? x) - x) * ((ring[at + 1]?.[1] ?? y) + y)) > 0;
}
