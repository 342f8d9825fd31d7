import { JobError, UsageError } from "../base/errors.js";
import { formatSize } from "../base/sizes.js";
import { formatCount, formatUsd, plural } from "../base/words.js";
import type { Job } from "../dataset/job.js";
import { previewTable } from "../lake/reading.js";
import type { GlobalFlags } from "../launch/flags.js";
import { formatSeconds, plainText, printJson } from "../launch/output.js";
import { suggestion } from "../launch/target.js";
import type { WritePlan } from "../plan/physical.js";
import { parseParams } from "../runs/jobs.js";
import type { RunSummary } from "../runs/records.js";
import { removalText } from "../runs/removal-text.js";
import type { RunStore } from "../runs/run-store.js";
import { MOST_RESULT_ROWS, type Result } from "../sql/results.js";
import type { Stores } from "../storage/stores.js";

const MOST_ROWS_PRINTED = 1000;
export const KEPT = "What has succeeded stays published";

export function countersLine({ counters }: Pick<RunSummary, "counters">): string {
  return plainText(
    Object.entries(counters)
      .map(([name, count]) => `${name} ${formatCount(count)}`)
      .join(", "),
  );
}

export function outputLines({ outputs, deliveries = [] }: RunSummary, writes: readonly WritePlan[] = []): string[] {
  const tables = outputs.map((output) => {
    const { table, rows, files, bytes, sourcesSkipped } = output;
    const { rowsRemoved = 0, filesRemoved = 0 } = output;
    const operation = writes.find((write) => write.table === table)?.edit?.operation;
    if (operation === "drop" && filesRemoved > 0)
      return `Dropped ${table}, which had ${plural(rowsRemoved, "row")}. shoal rollback ${table} restores it`;
    if (operation === "compact")
      return filesRemoved === 0
        ? `Left ${table} as it is: it has no small files to merge`
        : `Compacted ${table}: merged ${plural(filesRemoved, "file")} into ${formatCount(files)} (${formatSize(bytes)})`;
    const sentences = [
      `Wrote ${table}: ${plural(rows, "row")} in ${plural(files, "file")} (${formatSize(bytes)})`,
      removalText(output),
      sourcesSkipped > 0 && `Skipped ${plural(sourcesSkipped, "input")} that the table has loaded before`,
    ];
    return sentences.filter(Boolean).join(". ");
  });
  const files = deliveries.map(({ destination, rows, files, bytes }) =>
    plainText(`Wrote ${destination}: ${plural(rows, "row")} in ${plural(files, "file")} (${formatSize(bytes)})`),
  );
  return [...tables, ...files];
}

/** Prints how a run ended, and throws unless it succeeded. */
export async function reportRun(
  summary: RunSummary,
  run: RunStore,
  job: Job | undefined,
  stores: Stores,
  flags: GlobalFlags,
): Promise<void> {
  const { runId, status, seconds } = summary;
  printWarnings(summary);
  if (summary.steps) return reportSteps(summary, flags);
  if (status !== "succeeded") {
    if (flags.json) printJson(withoutTrace(summary, flags));
    const resume = `The run has stopped. To go on with it: ${suggestion(`resume ${runId}`, flags)}`;
    throw faultOf(summary, `run ${runId} was cancelled, and has published nothing.\n${resume}`);
  }
  const { plan } = await run.plan.read();
  const printed = plan.writes.filter((write) => write.print);
  const results: Result[] = [];
  if (!flags.json || job?.report)
    for (const { table } of printed) results.push(await previewTable(stores, table, MOST_ROWS_PRINTED));
  const report = job?.report?.({ params: parseParams(job, summary.params), seconds, rows: results[0]?.rows ?? [] });
  const selected = plan.result && (await run.selected.read());
  if (selected && selected.rows.length > MOST_RESULT_ROWS)
    console.error(`Warning: only the first ${formatCount(MOST_RESULT_ROWS)} rows of the final SELECT are shown`);
  const rows = selected?.rows.slice(0, MOST_RESULT_ROWS);
  if (flags.json) return printJson({ ...summary, report, rows });
  if (selected && rows) results.push({ ...selected, rows });

  const { printResult } = await import("./text-table.js");
  for (const result of results) printResult(result, false);
  if (report !== undefined) console.log(plainText(report));
  // If a table goes to stdout, the rest goes to stderr.
  (results.length > 0 ? console.error : console.log)(closingLines(summary, plan.writes).join("\n"));
}

function closingLines(summary: RunSummary, writes?: readonly WritePlan[]): string[] {
  const { runId, seconds, cost, counters } = summary;
  return [
    ...outputLines(summary, writes),
    ...(Object.keys(counters).length > 0 ? [`Counted: ${countersLine(summary)}`] : []),
    `Run ${runId} succeeded in ${formatSeconds(seconds)}${cost.billed ? `, for ${formatUsd(cost.usd)} at list prices` : ""}`,
  ];
}

async function reportSteps(summary: RunSummary, flags: GlobalFlags): Promise<void> {
  const { runId, status, error } = summary;
  const intervals = (await import("./steps-report.js")).backfillLines(summary);
  if (flags.json) printJson(withoutTrace(summary, flags));
  if (status === "succeeded")
    return flags.json ? undefined : console.log([...intervals, ...closingLines(summary)].join("\n"));
  for (const line of intervals) console.error(line);
  const advice = `${KEPT}. To go on with the rest: ${suggestion(`resume ${runId}`, flags)}`;
  const raise = `resume ${runId} --max-cost USD`;
  const cause =
    error?.message.replace(`shoal ${raise}`, () => suggestion(raise, flags)) ?? `run ${runId} was cancelled`;
  const hasBegun = summary.steps?.some((step) => step.runId !== undefined);
  throw new JobError(error?.overBudget || (error && !hasBegun) ? cause : `${cause}\n${advice}`, {
    cause: error?.trace,
  });
}

export function printWarnings({ warnings }: Pick<RunSummary, "warnings">): void {
  for (const warning of warnings) console.error(plainText(`Warning: ${warning}`));
}

/** The error of a run that has not succeeded. */
export function faultOf({ error }: RunSummary, ifCancelled: string): JobError {
  const Fault = error?.wrongUse ? UsageError : JobError;
  return new Fault(error?.message ?? ifCancelled, { cause: error?.trace });
}

export function withoutTrace(summary: RunSummary, { verbose }: GlobalFlags): RunSummary {
  return verbose || !summary.error ? summary : { ...summary, error: { ...summary.error, trace: undefined } };
}
