import { formatCount } from "../../base/words.js";
import { exposeTables } from "../../planner/query.js";
import { identifier } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Manifest } from "../../tables/manifest.js";
import type { GridChart } from "../grid-chart.js";

/** A route, or a single cell, whose start and end are the same. */
export interface GridMark {
  readonly x: number;
  readonly y: number;
  readonly toX: number;
  readonly toY: number;
  readonly value: number;
  readonly label: string;
}

export interface GridData {
  /** By descending value. */
  readonly marks: readonly GridMark[];
  readonly note?: string;
}

const MOST = { cells: 5000, routes: 300 };

export async function readGridData(chart: GridChart, manifest: Manifest, workspace: Workspace): Promise<GridData> {
  const { cell, to = cell, value, label } = chart;
  const numbers = Object.entries({ x: cell[0], y: cell[1], toX: to[0], toY: to[1], value: value.column });
  const query = `FROM (
      SELECT ${numbers.map(([name, column]) => `${identifier(column)}::DOUBLE AS ${name}`).join(", ")},
        ${label === undefined ? "''" : `coalesce(${identifier(label)}::VARCHAR, '')`} AS label
      FROM ${identifier(manifest.table)})
    WHERE isfinite(x + y + toX + toY + value)`;
  await exposeTables(query, workspace);
  const kind = chart.to ? "routes" : "cells";
  const marks = await workspace.database.rows<GridMark>(
    `${query} ORDER BY value DESC, x, y, toX, toY LIMIT ${MOST[kind]}`,
  );
  const all = await workspace.database.value<number>(`SELECT count(*)::DOUBLE FROM (${query})`);
  if (all === 0) return { marks, note: "No data" };
  return {
    marks,
    note: marks.length < all ? `The highest ${formatCount(marks.length)} of ${formatCount(all)} ${kind}` : undefined,
  };
}
