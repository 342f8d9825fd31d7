import pMap from "p-map";
import { UsageError } from "../../base/errors.js";
import { formatSize } from "../../base/sizes.js";
import { formatCount, formatUsd } from "../../base/words.js";
import { withReader } from "../../lake/reading.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { formatSeconds, plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import type { RunSummary } from "../../runs/records.js";
import { rejectedRows } from "../../runs/rejects.js";
import { RunStore, runIds } from "../../runs/run-store.js";
import { describeRun } from "../../runs/status.js";
import { countersLine, outputLines, withoutTrace } from "../run-report.js";
import { stepLines } from "../steps-report.js";
import { textTable } from "../text-table.js";

export async function listRuns(flags: GlobalFlags & { limit: number }): Promise<void> {
  const { lake } = (await targetOf(flags)).stores;
  const describe = async (runId: string): Promise<RunSummary[]> => {
    const run = new RunStore(lake, runId);
    // A run is listed from the moment that its first attempt is recorded.
    return (await run.start(1).find()) ? [withoutTrace(await describeRun(run), flags)] : [];
  };
  const runs = (await pMap((await runIds(lake)).slice(0, flags.limit), describe, { concurrency: 16 })).flat();
  if (flags.json) return printJson(runs);
  if (runs.length === 0) return console.error(`There are no runs in ${lake.address("")}`);
  const rows = runs.map((run) => [run.runId, run.job, run.status, run.trigger, formatSeconds(run.seconds)]);
  console.log(textTable(["run", "job", "status", "trigger", "time"], rows));
}

export async function showStatus(
  runId: string,
  flags: GlobalFlags & { limit: number; rejects?: string | true },
): Promise<void> {
  const { stores } = await targetOf(flags);
  const run = new RunStore(stores.lake, runId);
  const summary = withoutTrace(await describeRun(run), flags);
  if (flags.rejects === undefined) return flags.json ? printJson(summary) : printSummary(summary);

  if (summary.steps)
    throw new UsageError(`each step keeps its own dropped rows: give its run, which shoal status ${runId} lists`);
  const reason = flags.rejects === true ? undefined : flags.rejects;
  if (reason !== undefined && !Object.hasOwn(summary.counters, reason)) {
    throw new UsageError(
      `the run has no reason "${reason}". Its counters are: ${Object.keys(summary.counters).join(", ") || "none"}`,
    );
  }
  const rejects = await withReader(stores, (workspace) => rejectedRows(run, { reason, limit: flags.limit }, workspace));
  if (flags.json) return printJson(rejects);
  if (rejects.length === 0) return console.error("The run dropped no such rows");
  for (const { reason, file, line, row } of rejects) {
    console.log(plainText(`${file === undefined ? "" : `${file}:${line}: `}${reason}: ${JSON.stringify(row)}`));
  }
}

function printSummary(summary: RunSummary): void {
  const { runId, job, status, params, trigger, startedAt, seconds, error, stages, cost } = summary;
  const place = error?.task === undefined ? "" : ` in task ${(error.stage ?? 0) + 1}.${error.task}`;
  const rows = stages.map((stage) => [
    `${formatCount(stage.tasksDone)}/${formatCount(stage.tasks)}`,
    formatCount(stage.rows),
    formatSize(stage.bytesRead),
    formatSize(stage.bytesWritten),
    formatSize(stage.peakMemoryBytes),
    formatSeconds(stage.seconds),
    stage.label,
  ]);
  const lines = [
    `Run ${runId} of ${job}: ${status}`,
    `Started ${startedAt} by ${trigger}${summary.parent ? ` ${summary.parent}` : ""}, ${formatSeconds(seconds)}`,
    summary.sql && `SQL: ${summary.sql.replaceAll("\r\n", "\n").replaceAll("\t", "  ").trim()}`,
    `Parameters: ${JSON.stringify(params)}`,
    error && `Error${place}: ${error.message}`,
    error?.trace,
    ...summary.warnings.map((warning) => `Warning: ${warning}`),
    ...stepLines(summary),
    rows.length > 0 && `\n${textTable(["tasks", "rows", "read", "written", "memory", "time", "stage"], rows)}\n`,
    Object.keys(summary.counters).length > 0 && `Counted: ${countersLine(summary)}`,
    ...outputLines(summary),
    `${cost.billed ? "Cost" : "On a stack it would cost about"}: ${formatUsd(cost.usd)} at list prices of ${cost.pricesAsOf} ` +
      `(${cost.gbSeconds} GB-seconds, ${formatCount(cost.requests)} requests, ${formatCount(cost.transitions)} transitions)`,
  ];
  console.log(plainText(lines.filter(Boolean).join("\n")));
}
