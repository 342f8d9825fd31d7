import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { JobError, UsageError, within } from "../../base/errors.js";
import { readChartData } from "../../charts/data.js";
import { vegaLiteSpec } from "../../charts/spec.js";
import { withReader } from "../../runs/reading.js";
import { requireTable } from "../../tables/catalog.js";
import type { GlobalFlags } from "../flags.js";
import { targetOf } from "../target.js";

export function checkChartPath(path: string): void {
  if (!/\.(svg|png)$/i.test(path)) throw new UsageError(`cannot draw ${path}: a chart's file ends in .svg or .png`);
}

export async function plotTable(table: string, flags: GlobalFlags & { out: string }): Promise<void> {
  const { out } = flags;
  checkChartPath(out);
  const { stores } = await targetOf(flags);
  const manifest = await requireTable(stores.lake, table);
  const { chart } = manifest;
  if (!chart || chart.mark === "scalogram")
    throw new JobError(`table ${table} has no chart. A job declares one with writeTable(name, { chart })`);
  const spec = vegaLiteSpec(chart, await withReader(stores, (workspace) => readChartData(chart, manifest, workspace)));
  const { drawPng, drawSvg } = await import("../../charts/draw.js");
  const image = await (/\.png$/i.test(out) ? drawPng(spec) : drawSvg(spec));
  await within(`cannot write ${out}`, async () => {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, image);
  });
  console.error(`Drew ${table} in ${out}`);
}
