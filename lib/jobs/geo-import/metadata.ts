import type { Crs, Dimension, Grid, Metadata } from "../../index.js";
import type { DeclaredDimension } from "./declaration.js";
import type { BoundField } from "./fields.js";
import { describeType, isTime } from "./types.js";

export interface Space {
  readonly crs?: Crs;
  readonly grid?: Grid;
  readonly shapes: readonly BoundField[];
  /** Those that a raster has of its own. */
  readonly axes: readonly Dimension[];
}

/** The metadata that a cube's table is stored with. */
export function metadataOf(fields: readonly BoundField[], { crs, grid, shapes, axes }: Space): Metadata {
  const inSpace: Partial<Record<string, Dimension["sampling"]>> = grid ? centresOf(grid) : {};
  const dimensions = fields.flatMap(({ name, column, dimension }): Dimension[] => {
    if (dimension) return [describeDimension(dimension)];
    const axis = axes.find((own) => own.name === column);
    return axis ? [{ ...axis, name, sampling: inSpace[column] ?? axis.sampling }] : [];
  });
  return {
    crs: grid || shapes.length > 0 ? crs : undefined,
    grid,
    geometry: shapes.length > 0 ? shapes.map(({ name }) => name) : undefined,
    dimensions,
    types: Object.fromEntries(fields.flatMap(({ name, type }) => (type ? [[name, describeType(type)]] : []))),
  };
}

function centresOf({ left, top, cellWidth, cellHeight, columns, rows }: Grid): Record<string, Dimension["sampling"]> {
  return {
    x: { start: left + cellWidth / 2, end: left + (columns - 0.5) * cellWidth, resolution: cellWidth },
    y: { start: top - (rows - 0.5) * cellHeight, end: top - cellHeight / 2, resolution: cellHeight },
  };
}

function describeDimension({ name, type, sampling }: DeclaredDimension): Dimension {
  const shown = ([first = 0, second]: readonly number[]): number | string => {
    if (!isTime(type)) return second === undefined ? first : `${first} ${second}`;
    return new Date(first * 1000).toISOString().replace(type.name === "Date" ? /T.*/ : /(\.000)?Z$/, "");
  };
  return {
    name,
    type: type.name,
    sampling: sampling && { ...sampling, start: shown(sampling.start), end: shown(sampling.end) },
  };
}
