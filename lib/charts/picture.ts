import type { Spec } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { JobError, UsageError } from "../base/errors.js";
import { layerColumns, narrowed } from "../formats/export/layers.js";
import { namesOf } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import type { Manifest, TableState } from "../tables/manifest.js";
import { rowsOf } from "../tables/rows.js";
import type { Chart } from "./chart.js";
import { readChartData } from "./data.js";
import { readGridData } from "./grid/data.js";
import { gridSpec } from "./grid/spec.js";
import { defaultMap, mapSpec } from "./map/map.js";
import { storedChart } from "./property.js";
import { readSurface } from "./scalogram/data.js";
import type { Key } from "./scalogram/find.js";
import { scalogramSpec } from "./scalogram/spec.js";
import { vegaLiteSpec } from "./spec.js";

/** The chart that a table's job declared, or else a map if the table is a raster or has shapes. */
export function chartOf(manifest: TableState): Chart | undefined {
  const { table, schema, partitionBy, metadata = {} } = manifest;
  const chart = storedChart(manifest);
  return chart ?? defaultMap({ name: table, columns: schema, partitionBy, metadata });
}

/** The columns whose values choose among a table's pictures. */
export function keyColumnsOf(manifest: Manifest): string[] {
  const { table, schema, partitionBy, metadata = {} } = manifest;
  const chart = chartOf(manifest);
  if (chart?.mark === "scalogram") return [chart.name, chart.start];
  return chart?.mark === "map" ? namesOf(layerColumns({ name: table, columns: schema, partitionBy, metadata })) : [];
}

/** A table's picture, for `drawSvg` or `drawPng`. A key column that is absent from `wanted` takes its first value. */
export async function specOf(manifest: Manifest, wanted: Key, workspace: Workspace): Promise<Spec | TopLevelSpec> {
  const { table } = manifest;
  const chart = chartOf(manifest);
  if (!chart) throw new JobError(`table ${table} has no chart. A job declares one with writeTable(name, { chart })`);
  if (chart.mark === "scalogram") return scalogramSpec(chart, await readSurface(chart, manifest, wanted, workspace));
  if (chart.mark === "map") return mapSpec(chart, await narrowed(rowsOf(manifest, workspace), wanted));
  if (wanted.size > 0) {
    throw new UsageError(
      `--where chooses a scalogram's series or a map's date, and ${table} has a ${chart.mark} chart`,
    );
  }
  if (chart.mark === "grid") return gridSpec(chart, await readGridData(chart, manifest, workspace));
  return vegaLiteSpec(chart, await readChartData(chart, manifest, workspace));
}
