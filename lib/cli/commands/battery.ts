import { relative, resolve } from "node:path";
import { JobError, UsageError, within } from "../../base/errors.js";
import { STOP_SIGNALS } from "../../base/process.js";
import { plural } from "../../base/words.js";
import { type Battery, checkBattery } from "../../batteries/check.js";
import { combinationsOf, countRuns } from "../../batteries/combinations.js";
import { definitionOf } from "../../batteries/definition.js";
import { type Draft, draftOf, mistake, overridden, readDraft } from "../../batteries/draft.js";
import { labelOf } from "../../batteries/results.js";
import { runBattery } from "../../batteries/run.js";
import type { BatteryRecord } from "../../batteries/store.js";
import { hostOf, registryOf } from "../../launch/battery-host.js";
import { type JobSource, jobSource } from "../../launch/job-module.js";
import { plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import type { BatteryFlags } from "../battery-flags.js";
import { toFile } from "../out-file.js";
import { showBattery } from "./batteries.js";
import { checkChartPath } from "./plot.js";

const FLAGS = "the flags";

export async function battery(file: string | undefined, flags: BatteryFlags): Promise<void> {
  if ([flags.chart, flags.zip, flags.dryRun].filter((flag) => flag !== undefined).length > 1)
    throw new UsageError("give one of --chart, --zip and --dry-run: the last two run nothing");
  if (flags.chart !== undefined) checkChartPath(flags.chart);
  const draft = await draftFrom(file, flags);
  const { jobs } = definitionOf(draft);
  const source = await jobSource(jobs && resolve(draft.folder, jobs)).catch((error) => {
    throw mistake(draft, ["jobs"], error.message.replace(/^--jobs: /, ""));
  });
  const checked = checkBattery(draft, await registryOf(source));
  if (flags.dryRun) return printCombinations(checked, flags);
  if (flags.zip !== undefined) return exportZip(checked, flags.zip, flags);

  const record = await runUntilInterrupted(checked, source, flags);
  await showBattery(record, flags);
  if (record.status !== "succeeded") throw new JobError(`battery ${record.batteryId}: ${whyNot(record)}`);
}

async function draftFrom(file: string | undefined, flags: BatteryFlags): Promise<Draft> {
  if (file === undefined && flags.job === undefined) throw new UsageError("give a battery's file, or --job");
  const draft = file === undefined ? draftOf({ version: 1 }, resolve(), FLAGS) : await readDraft(file);
  const { job, param, vary, workers, partitions, splitSize, repeats } = flags;
  const jobs = flags.jobs && relative(draft.folder, flags.jobs);
  return overridden(draft, { job, jobs, params: param, vary, workers, partitions, splitSize, repeats }, FLAGS);
}

/** Ctrl-C cancels the current run. If it is too late for that, it still stops any further runs. */
async function runUntilInterrupted(checked: Battery, source: JobSource, flags: BatteryFlags): Promise<BatteryRecord> {
  const host = hostOf(await targetOf(flags), source);
  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort();
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt);
  try {
    return await runBattery(checked, host, {
      signal: interrupted.signal,
      tell: (step) => console.error(plainText(step)),
    });
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}

function whyNot({ status, error, runs, total }: BatteryRecord): string {
  if (status === "stopped") return `stopped after ${runs.length} of ${plural(total, "run")}`;
  return error ?? `${runs.filter((run) => run.status === "failed").length} of ${plural(total, "run")} failed`;
}

function printCombinations({ definition }: Battery, { json }: BatteryFlags): void {
  const combinations = combinationsOf(definition);
  if (json) printJson(combinations);
  else console.log(plainText(combinations.map(labelOf).join("\n")));
  console.error(`${plural(combinations.length, "combination")}, ${plural(countRuns(definition), "run")}`);
}

async function exportZip(checked: Battery, out: string, { json }: BatteryFlags): Promise<void> {
  const { stream, warnings } = await (await import("../../batteries/zip.js")).zipBattery(checked);
  await within(out, () =>
    toFile(out, async (write) => {
      for await (const bytes of stream) await write(bytes);
    }),
  );
  if (json) return printJson({ out, warnings });
  for (const warning of warnings) console.error(plainText(`Warning: ${warning}`));
  console.error(plainText(`Wrote ${out}. Unpack it anywhere, and there run: node run.mjs`));
}
