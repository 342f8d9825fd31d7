import { groupBy } from "../base/collections.js";
import { formatCount, plural } from "../base/words.js";
import { formatSeconds } from "../launch/output.js";
import type { RunSummary, StepSummary } from "../runs/records.js";
import { textTable } from "./text-table.js";

/** Of a longer backfill, only the intervals that need a look are listed. */
const MOST_INTERVALS_LISTED = 31;

/** For `shoal status`. Empty for a job's run. */
export function stepLines(summary: RunSummary): string[] {
  const { steps, backfill, waitingFor } = summary;
  if (!steps) return [];
  const isShort = !backfill || steps.length <= MOST_INTERVALS_LISTED;
  const listed = steps.filter(({ status }) => isShort || ["running", "failed", "cancelled"].includes(status));
  const cellsOf = ({ name, status, runId = "", seconds, after }: StepSummary): string[] => [
    name,
    wordFor(status, summary),
    runId,
    seconds === undefined ? "" : formatSeconds(seconds),
    ...(backfill ? [] : [after.join(", ")]),
  ];
  const header = backfill ? [backfill.each, "status", "run", "time"] : ["step", "status", "run", "time", "after"];
  return [
    ...(waitingFor ? [`Waiting for run ${waitingFor}, which uses the same tables`] : []),
    ...(listed.length > 0 ? [`\n${textTable(header, listed.map(cellsOf))}\n`] : []),
    ...backfillLines(summary),
  ];
}

export function backfillLines(summary: RunSummary): string[] {
  const { backfill, steps = [] } = summary;
  if (!backfill) return [];
  const { each, from, to, inTurnBecause } = backfill;
  const counts = [...groupBy(steps, ({ status }) => status)].map(
    ([status, { length }]) => `${formatCount(length)} ${wordFor(status, summary)}`,
  );
  return [
    `${plural(steps.length, each)} from ${from} to ${to}: ${counts.join(", ")}`,
    ...(inTurnBecause ? [`They go one at a time, and stop at a failure, since ${inTurnBecause}`] : []),
  ];
}

function wordFor(status: StepSummary["status"], run: RunSummary): string {
  if (status === "skipped") return "done before";
  return status === "pending" && run.status !== "running" ? "not run" : status;
}
