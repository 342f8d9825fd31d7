import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { Spec } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { JobError, UsageError, within } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { readChartData } from "../../charts/data.js";
import { readSurface } from "../../charts/scalogram/data.js";
import type { Key } from "../../charts/scalogram/find.js";
import { scalogramSpec } from "../../charts/scalogram/spec.js";
import { vegaLiteSpec } from "../../charts/spec.js";
import type { Workspace } from "../../formats/format.js";
import { withReader } from "../../runs/reading.js";
import { requireTable } from "../../tables/catalog.js";
import type { Manifest } from "../../tables/manifest.js";
import type { GlobalFlags } from "../flags.js";
import { targetOf } from "../target.js";

export function checkChartPath(path: string): void {
  if (!/\.(svg|png)$/i.test(path)) throw new UsageError(`cannot draw ${path}: a chart's file ends in .svg or .png`);
}

export async function plotTable(table: string, flags: GlobalFlags & { out: string; where?: string[] }): Promise<void> {
  const { out, where = [] } = flags;
  checkChartPath(out);
  const wanted = new Map(where.map(parseCondition));
  const { stores } = await targetOf(flags);
  const manifest = await requireTable(stores.lake, table);
  const spec = await withReader(stores, (workspace) => specOf(manifest, wanted, workspace));
  await drawChart(spec, out);
  console.error(`Drew ${table} in ${out}`);
}

export async function drawChart(spec: Spec | TopLevelSpec, out: string): Promise<void> {
  const { drawPng, drawSvg } = await import("../../charts/draw.js");
  const image = await (/\.png$/i.test(out) ? drawPng(spec) : drawSvg(spec));
  await within(`cannot write ${out}`, async () => {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, image);
  });
}

function parseCondition(condition: string): [column: string, value: string] {
  const at = condition.indexOf("=");
  if (at < 1) throw new UsageError(`--where takes column=value, and not ${excerpt(condition)}`);
  return [condition.slice(0, at), condition.slice(at + 1)];
}

async function specOf(manifest: Manifest, wanted: Key, workspace: Workspace): Promise<Spec | TopLevelSpec> {
  const { table, chart } = manifest;
  if (!chart) throw new JobError(`table ${table} has no chart. A job declares one with writeTable(name, { chart })`);
  if (chart.mark === "scalogram") return scalogramSpec(chart, await readSurface(chart, manifest, wanted, workspace));
  if (wanted.size > 0)
    throw new UsageError(`--where chooses a scalogram's series, and ${table} has a ${chart.mark} chart`);
  return vegaLiteSpec(chart, await readChartData(chart, manifest, workspace));
}
