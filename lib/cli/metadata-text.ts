import { formatCount } from "../base/words.js";
import { describeCrs } from "../crs/crs.js";
import type { Dimension, Grid, Metadata } from "../formats/metadata.js";
import { plainText } from "../launch/output.js";
import { textTable } from "./text-table.js";

/** A table's metadata, laid out for people to read. */
export function metadataSections({ crs, grid, geometry = [], dimensions = [], constants = {} }: Metadata): string[] {
  const isPlaced = crs !== undefined || grid !== undefined || geometry.length > 0;
  const place = [
    ...(isPlaced ? [`CRS: ${crs ? describeCrs(crs) : "not stated"}`] : []),
    ...(grid ? gridLines(grid) : []),
    ...(geometry.length > 0 ? [`Shapes: ${geometry.join(", ")}`] : []),
  ];
  const named = Object.entries(constants).map(([name, value]) => [name, String(value)]);
  return [
    place.map(plainText).join("\n"),
    dimensions.length > 0 ? textTable(["dimension", "type", "values"], dimensions.map(dimensionRow)) : "",
    named.length > 0 ? textTable(["constant", "value"], named) : "",
  ].filter(Boolean);
}

function gridLines({ left, top, cellWidth, cellHeight, columns, rows }: Grid): string[] {
  return [
    `Grid: ${formatCount(columns)} x ${formatCount(rows)} cells of ${shown(cellWidth)} x ${shown(cellHeight)}`,
    `Extent: x ${shown(left)} to ${shown(left + columns * cellWidth)}, y ${shown(top - rows * cellHeight)} to ${shown(top)}`,
  ];
}

function dimensionRow({ name, type, sampling }: Dimension): string[] {
  if (!sampling) return [name, type, "any"];
  const { start, end, resolution } = sampling;
  return [
    name,
    type,
    `${shown(start)} to ${shown(end)}, every ${shown(resolution)}${typeof start === "string" ? " s" : ""}`,
  ];
}

/** Without the noise in the last digits. */
function shown(value: number | string): string {
  return String(typeof value === "number" ? Number(value.toPrecision(11)) : value);
}
