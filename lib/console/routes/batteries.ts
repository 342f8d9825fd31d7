import { pipeline } from "node:stream/promises";
import { batterySpec } from "../../batteries/chart.js";
import { resultsOf } from "../../batteries/results.js";
import { type BatteryRecord, listBatteries, readBattery } from "../../batteries/store.js";
import { withReader } from "../../lake/reading.js";
import { jobSource } from "../../launch/job-module.js";
import type { BatteryDetail, BatteryLine } from "../api.js";
import { batteryForm, batteryFormOf, batteryFrom } from "../battery-form.js";
import { comparisonOf } from "../comparison.js";
import { offerDownload, type Routes, readJson } from "../http.js";
import type { Site } from "../site.js";
import { launch } from "../subprocess.js";

export function batteryRoutes({ stores, flags }: Site): Routes {
  return {
    "GET /api/batteries": async () => (await listBatteries(stores.lake)).map(lineOf),
    "POST /api/batteries": async (call) => launch("battery", await readJson(call, batteryForm), flags),
    "POST /api/batteries/zip": async (call) => {
      const battery = await batteryFrom(await readJson(call, batteryForm), await jobSource(flags.jobs), flags);
      const { stream, warnings } = await (await import("../../batteries/zip.js")).zipBattery(battery);
      offerDownload(call.response, "battery.zip");
      call.response.setHeader("Shoal-Warnings", encodeURIComponent(warnings.join("\n")));
      await pipeline(stream, call.response);
    },
    "GET /api/batteries/*": async ({ captures: [batteryId] }): Promise<BatteryDetail> => {
      const record = await readBattery(stores.lake, batteryId);
      const { error, warnings, machine } = record;
      return { ...lineOf(record), error, warnings, machine, results: resultsOf(record), form: batteryFormOf(record) };
    },
    "GET /api/batteries/*/picture": async ({ captures: [batteryId] }) =>
      (await import("../../charts/draw.js")).drawSvg(batterySpec(await readBattery(stores.lake, batteryId))),
    "GET /api/batteries/*/comparison": async ({ captures: [batteryId] }) => {
      const record = await readBattery(stores.lake, batteryId);
      return withReader(stores, (workspace) => comparisonOf(record, workspace));
    },
  };
}

function lineOf({ batteryId, definition, status, startedAt, total, runs }: BatteryRecord): BatteryLine {
  return { batteryId, name: definition.name, job: definition.job, status, startedAt, total, done: runs.length };
}
