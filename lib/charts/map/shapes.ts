import { JobError, UsageError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import type { Crs } from "../../crs/definition.js";
import { type Transformer, transformer } from "../../crs/transform.js";
import { isNumeric } from "../../formats/export/layers.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import { type Geometry, mapPositions, positionsOf } from "../../formats/vector/geometry.js";
import { readWkb } from "../../formats/vector/wkb.js";
import { type Column, requireColumn } from "../../sql/schema.js";
import { identifier } from "../../sql/text.js";
import type { MapChart } from "../chart.js";
import { fixed } from "../scalogram/shapes.js";
import { BLUE, INK } from "../style.js";
import { type Extent, type Frame, frameFor, type Layer } from "./frame.js";
import { NO_VALUE, namePalette, numberPalette, type Palette } from "./palette.js";
import { pathsOf } from "./paths.js";

interface Shape {
  readonly geometry: Geometry;
  readonly value: number | string | null;
}

const MOST_SHAPES = 20_000;
const MOST_BYTES = 32 * MB;
const MARGIN = 0.03;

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

/** Another table's shapes, such as provinces, as thin lines to find places by. */
export async function outlineMark(rows: TableRows, frame: Frame, crs: Crs | undefined): Promise<object> {
  const { crs: own, geometry: [column] = [] } = rows.metadata;
  if (!column) throw new UsageError(`table ${rows.name} has no shapes to draw as an outline`);
  if (!own !== !crs)
    throw new JobError(`${own ? "the map" : `table ${rows.name}`} has no CRS, so the outline cannot be placed`);
  const { shapes, all } = await readShapes(rows, requireColumn(rows.columns, column), undefined);
  if (all > shapes.length)
    throw new JobError(`table ${rows.name} has too many shapes for an outline, or too detailed ones`);
  const move: Transformer = own && crs ? transformer(own, crs) : (x, y) => [x, y];
  const path = shapes
    .flatMap(({ geometry }) =>
      pathsOf(
        mapPositions(geometry, ([x, y]) => move(x, y)),
        frame,
      ),
    )
    .flatMap((part) => (part.path.includes("NaN") ? [] : part.path))
    .join("");
  // White under black shows on any colour.
  const stroke = (colour: string, strokeWidth: number): object =>
    fixed("path", { path, stroke: colour, strokeWidth, strokeOpacity: 0.8, strokeJoin: "round" });
  return { type: "group", marks: [stroke("white", 1.8), stroke(INK, 0.8)] };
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
