import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { Spec } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { UsageError, within } from "../../base/errors.js";
import { specOf } from "../../charts/picture.js";
import { withReader } from "../../lake/reading.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { targetOf } from "../../launch/target.js";
import { requireTable } from "../../tables/load.js";
import { parseConditions } from "../conditions.js";

export function checkChartPath(path: string): void {
  if (!/\.(svg|png)$/i.test(path)) throw new UsageError(`cannot draw ${path}: a chart's file ends in .svg or .png`);
}

export async function plotTable(table: string, flags: GlobalFlags & { out: string; where?: string[] }): Promise<void> {
  const { out, where = [] } = flags;
  checkChartPath(out);
  const wanted = parseConditions(where);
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
