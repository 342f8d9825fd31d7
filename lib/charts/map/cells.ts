import { crc32, deflateSync } from "node:zlib";
import { unique } from "../../base/collections.js";
import { cellQuery, eachTriple, placeColumns } from "../../formats/export/cells.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import type { Grid } from "../../formats/metadata.js";
import type { Column } from "../../sql/schema.js";
import type { MapChart } from "../chart.js";
import { fixed } from "../scalogram/shapes.js";
import { WIDTH } from "../style.js";
import { frameFor, type Layer, toPixels } from "./frame.js";
import { numberPalette, type Palette } from "./palette.js";

/** The map's width in pixels, in a PNG. */
const MOST_PIXELS = 2 * WIDTH;

/** A raster as one image. If there are more cells than pixels, each pixel shows the mean of a square of cells. */
export async function cellLayer(chart: MapChart, rows: TableRows, grid: Grid, band: Column): Promise<Layer> {
  const side = Math.ceil(Math.max(grid.columns, grid.rows) / MOST_PIXELS);
  const [width, height] = [Math.ceil(grid.columns / side), Math.ceil(grid.rows / side)];
  const [sums, counts] = [new Float64Array(width * height), new Float64Array(width * height)];
  await rows.eachBatch(unique([...placeColumns(rows), band]), (query) => {
    const pixels = `SELECT floor((row + 0.5) / ${side}) * ${width} + floor((col + 0.5) / ${side}), sum(value), count(*)::DOUBLE
      FROM (${cellQuery(query, grid, band)})
      WHERE isfinite(value) AND col + 0.5 >= 0 AND col + 0.5 < ${grid.columns} AND row + 0.5 >= 0 AND row + 0.5 < ${grid.rows} GROUP BY 1`;
    return eachTriple(rows.database, pixels, (pixel, sum, count) => {
      sums[pixel] = (sums[pixel] as number) + sum;
      counts[pixel] = (counts[pixel] as number) + count;
    });
  });
  const means = sums.map((sum, at) => sum / (counts[at] as number));
  const palette = numberPalette(chart, means);
  const { left, top, cellWidth, cellHeight } = grid;
  const frame = frameFor(
    { left, top, right: left + grid.columns * cellWidth, bottom: top - grid.rows * cellHeight },
    rows.metadata.crs,
  );
  const [x, y] = toPixels(frame, left, top);
  const [right, bottom] = toPixels(frame, left + width * side * cellWidth, top - height * side * cellHeight);
  // Vega takes this for an image that it has already loaded.
  const image = { src: `data:image/png;base64,${encodePng(means, width, palette).toString("base64")}`, width, height };
  return {
    frame,
    marks: [fixed("image", { image, x, y, width: right - x, height: bottom - y, aspect: false, smooth: false })],
    palette,
    hasGaps: counts.includes(0),
    note: side > 1 ? `A pixel is the mean of ${side} x ${side} cells` : undefined,
  };
}

/** NaN is transparent. */
function encodePng(values: Float64Array, width: number, { colourOf }: Palette<number>): Buffer {
  const height = values.length / width;
  // Each line starts with a zero, for no filter.
  const lines = Buffer.alloc(height + 4 * values.length);
  values.forEach((value, at) => {
    if (!Number.isNaN(value)) lines.write(`${colourOf(value).slice(1)}ff`, 4 * at + Math.floor(at / width) + 1, "hex");
  });
  const word = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer).swap32();
  const chunk = (type: string, ...parts: Buffer[]): Buffer => {
    const body = Buffer.concat([Buffer.from(type), ...parts]);
    return Buffer.concat([word(body.length - type.length), body, word(crc32(body))]);
  };
  const eightBitRgba = Buffer.of(8, 6, 0, 0, 0);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", word(width), word(height), eightBitRgba),
    chunk("IDAT", deflateSync(lines)),
    chunk("IEND"),
  ]);
}
