import { UsageError } from "../../base/errors.js";
import { formatSize } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import { batterySpec } from "../../batteries/chart.js";
import { type CombinationResult, labelOf, resultsOf } from "../../batteries/results.js";
import { type BatteryRecord, listBatteries, readBattery } from "../../batteries/store.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { textTable } from "../text-table.js";
import { checkChartPath, drawChart } from "./plot.js";

type Flags = GlobalFlags & { readonly chart?: string };

/** A column is shown if any combination has a value for it. */
const COLUMNS: Readonly<Record<string, (result: CombinationResult) => string | false | 0 | undefined>> = {
  setting: ({ setting }) => setting,
  "split size": ({ splitSize }) => splitSize && formatSize(splitSize),
  partitions: ({ partitions }) => partitions?.toString(),
  workers: ({ workers }) => workers?.toString(),
  runs: ({ succeeded, failed }) => `${succeeded}/${succeeded + failed}`,
  seconds: ({ seconds }) => seconds?.toFixed(2),
  spread: ({ spread }) => spread?.toFixed(2),
  "rows/s": ({ rowsPerSecond }) => rowsPerSecond !== undefined && formatCount(Math.round(rowsPerSecond)),
  "speed-up": ({ speedUp }) => speedUp?.toFixed(2),
  "efficiency %": ({ efficiency }) => efficiency && (100 * efficiency).toFixed(0),
};

export async function batteries(batteryId: string | undefined, flags: Flags & { limit: number }): Promise<void> {
  if (flags.chart !== undefined) checkChartPath(flags.chart);
  const { lake } = (await targetOf(flags)).stores;
  if (batteryId !== undefined) return showBattery(await readBattery(lake, batteryId), flags);
  if (flags.chart !== undefined) throw new UsageError("--chart draws one battery: give its id");
  const records = await listBatteries(lake, flags.limit);
  if (flags.json) return printJson(records.map(withResults));
  if (records.length === 0) return console.error(`There are no batteries in ${lake.address("")}`);
  const rows = records.map(({ batteryId: id, definition, status, runs, total }) => [
    id,
    definition.name,
    definition.job,
    status,
    `${runs.length}/${total}`,
  ]);
  console.log(textTable(["battery", "name", "job", "status", "runs"], rows));
}

export async function showBattery(record: BatteryRecord, { json, chart }: Flags): Promise<void> {
  if (json) printJson(withResults(record));
  else printResults(record);
  if (chart === undefined || record.runs.length === 0) return;
  await drawChart(batterySpec(record), chart);
  console.error(plainText(`Drew the battery in ${chart}`));
}

function withResults(record: BatteryRecord): object {
  return { ...record, results: resultsOf(record) };
}

function printResults(record: BatteryRecord): void {
  const results = resultsOf(record);
  const columns = Object.entries(COLUMNS).filter(([, cell]) => results.some(cell));
  const rows = results.map((result) => columns.map(([, cell]) => cell(result) || "-"));
  if (record.runs.length > 0)
    console.log(
      textTable(
        columns.map(([title]) => title),
        rows,
      ),
    );
  const notes = [
    ...results.flatMap((result) => (result.error ? `Failed: ${labelOf(result)}: ${result.error}` : [])),
    ...record.warnings.map((warning) => `Warning: ${warning}`),
    ...(record.error ? [`Error: ${record.error}`] : []),
    `Battery ${record.batteryId} of ${record.definition.job}, on ${record.machine}: ${record.status}`,
  ];
  console.error(plainText(notes.join("\n")));
}
