import { groupBy, sumOf, unique } from "../base/collections.js";
import { formatCount } from "../base/words.js";
import { costOf, totalUsage, type Usage } from "../cost/usage.js";
import type { Exchange } from "../plan/physical.js";
import { type RowWarning, type TaskOutput, WARNINGS_PER_REASON } from "../plan/task.js";
import type { CommitRecord } from "../tables/manifest.js";
import { Counters } from "../worker/counters.js";
import { failedChecks, totalCounted } from "./checks.js";
import type { AttemptOutcome, RunSummary, StageResult, StageSummary, StoredStage, TaskResult } from "./records.js";
import { jobRoundOf, type RunStore } from "./run-store.js";
import { withSteps } from "./steps-summary.js";

export interface RunEnding extends Pick<RunSummary, "status" | "error"> {
  readonly outputs?: readonly CommitRecord[];
  /** Of planning and committing. */
  readonly usage?: Usage;
  /** Default now. */
  readonly at?: string;
}

export function stageResult({ stage, tasks, outlets }: StoredStage, taskResults: readonly TaskResult[]): StageResult {
  const counters = new Counters();
  for (const taskResult of taskResults) counters.addAll(taskResult.counters);
  const most = (amount: (taskResult: TaskResult) => number): number =>
    taskResults.reduce((highest, taskResult) => Math.max(highest, amount(taskResult)), Number.NEGATIVE_INFINITY);
  const startOf = (taskResult: TaskResult): number => Date.parse(taskResult.startedAt) / 1000;
  const splits = taskResults.filter((taskResult) => taskResult.split).length;
  const summary: StageSummary = {
    label: stage.label,
    tasks: tasks + splits,
    tasksDone: taskResults.length - splits,
    splits: splits || undefined,
    rows: sumOf(taskResults, (taskResult) => rowsIn(taskResult, outlets)),
    bytesRead: sumOf(taskResults, ({ traffic }) => traffic.bytesRead),
    bytesWritten: sumOf(taskResults, ({ traffic }) => traffic.bytesWritten),
    requests: sumOf(taskResults, ({ traffic }) => traffic.gets + traffic.puts),
    seconds: rounded(
      most((taskResult) => startOf(taskResult) + taskResult.seconds) + most((taskResult) => -startOf(taskResult)),
    ),
    peakMemoryBytes: Math.max(
      0,
      most((taskResult) => taskResult.peakMemoryBytes),
    ),
  };
  const warnings = firstWarnings(taskResults).flatMap(([, own]) => own);
  return {
    summary,
    warnings,
    droppedRows: taskResults.some(({ rejects }) => rejects.length > 0),
    counters: counters.toRecord(),
    ...totalCounted(taskResults),
    usage: totalUsage(taskResults.map((taskResult) => taskResult.usage)),
  };
}

function firstWarnings(
  parts: readonly Pick<TaskResult, "warnings">[],
): [reason: string | undefined, warnings: RowWarning[]][] {
  const byReason = groupBy(
    parts.flatMap((part) => part.warnings),
    (warning) => warning.reason,
  );
  return [...byReason].map(([reason, warnings]) => [
    reason,
    reason === undefined
      ? unique(warnings.map(({ text }) => text)).map((text) => ({ text }))
      : warnings.slice(0, WARNINGS_PER_REASON),
  ]);
}

export function rowsIn({ sent, written, delivered = [] }: TaskOutput, outlets: StoredStage["outlets"]): number {
  const handedOn = sent.filter(({ exchange }) => !isSample(outlets[exchange]));
  return sumOf(
    [
      ...handedOn,
      ...delivered,
      ...written.flatMap(({ files, fragments, spooled = [] }) => [...files, ...fragments, ...spooled]),
    ],
    (part) => part.rows,
  );
}

function isSample(exchange: Exchange | undefined): boolean {
  return exchange?.partitioning.kind === "none" && exchange.partitioning.onlySample === true;
}

function warningsOf(parts: readonly { readonly warnings?: readonly string[] }[] = []): string[] {
  return parts.flatMap((part) => part.warnings ?? []);
}

function rounded(seconds: number): number {
  return Number(Math.max(0, seconds).toFixed(3));
}

/** The results of the stages that have been planned, the last ones perhaps only in part. */
export async function resultsSoFar(run: RunStore): Promise<StageResult[]> {
  const results: StageResult[] = [];
  for (let stage = 0; ; stage++) {
    const result = await run.result(stage).find();
    if (result) {
      results.push(result);
      continue;
    }
    const stored = await run.stage(stage).find();
    if (!stored) return results;
    results.push(stageResult(stored, await run.taskResultsOf(stage, await run.finishedTasks(stage))));
  }
}

/** Undefined for a commit, whose result is not known until it ends. */
export function endingOf(outcome: AttemptOutcome | undefined): RunEnding | undefined {
  if (outcome?.kind === "failed") return { status: "failed", error: outcome.error, at: outcome.at };
  return outcome?.kind === "cancelled" ? { status: "cancelled", at: outcome.at } : undefined;
}

/** By the lake alone, since the planner may have no route to Step Functions. A run whose driver died shows as running. */
export async function recordedSummary(run: RunStore): Promise<RunSummary> {
  const attempt = await run.lastAttempt();
  const [end, outcome] = await Promise.all([run.end(attempt).find(), run.outcome(attempt).find()]);
  return end ?? summarize(run, attempt, endingOf(outcome) ?? { status: "running" });
}

export async function summarize(run: RunStore, attempt: number, outcome: RunEnding): Promise<RunSummary> {
  const [request, { startedAt, driver }, rounds, results] = await Promise.all([
    run.request.read(),
    run.start(attempt).read(),
    run.rounds(),
    resultsSoFar(run),
  ]);
  const { runId, job, script, params, trigger, parent } = request;
  const { number, firstStage, conflict } = jobRoundOf(rounds);
  const planned = await run.planOf(number).find();
  const counters = new Counters();
  for (const result of results.slice(firstStage)) counters.addAll(result.counters);
  const counted = counters.toRecord();
  const declared = Object.fromEntries((planned?.plan.counters ?? []).map((name) => [name, 0]));
  const undeclared = Object.entries(counted).filter(([name]) => !Object.hasOwn(declared, name));
  const rowWarnings = firstWarnings(results.slice(firstStage)).flatMap(([reason, shown]) => {
    if (reason === undefined) return shown.map(({ text }) => text);
    const more = (counted[reason] ?? 0) - shown.length;
    const rest = `and ${formatCount(more)} more: shoal status ${runId} --rejects ${reason}`;
    return [...shown.map(({ text }) => text), ...(more > 0 ? [rest] : [])].map((text) => `${reason}: ${text}`);
  });
  const { status, error, outputs = [], usage = {}, at } = outcome;
  const own = results.slice(firstStage, planned?.plan.stages.length);
  const isCounted =
    firstStage + own.length === planned?.plan.stages.length &&
    own.every(({ summary }) => summary.tasksDone === summary.tasks);
  const checkWarnings = isCounted ? failedChecks(planned.plan, own, runId).filter(({ warn }) => warn) : [];
  const delivered = planned?.plan.deliveries && (await run.delivered.find());
  const summary: RunSummary = {
    runId,
    job,
    ...(script && { sql: script.text }),
    params,
    trigger,
    status,
    startedAt,
    seconds: rounded(((at ? Date.parse(at) : Date.now()) - Date.parse(startedAt)) / 1000),
    error,
    warnings: [
      ...(conflict ? [`${conflict}, so the job was run again`] : []),
      ...warningsOf(planned?.plan.scans),
      ...warningsOf(planned?.plan.writes),
      ...rowWarnings,
      ...checkWarnings.map(({ text }) => text),
      ...warningsOf(outputs),
    ],
    // The readers' own come first, and then the job's, in the order in which it names them.
    counters: { ...Object.fromEntries(undeclared), ...declared, ...counted },
    outputs: outputs.map(({ warnings: _, ...output }) => output),
    ...(delivered && { deliveries: delivered.outputs }),
    stages: results.map((result) => result.summary).filter((stage) => stage.tasks > 0),
    cost: costOf(totalUsage([usage, ...results.map((result) => result.usage)]), driver.kind === "execution"),
    ...(parent && { parent: parent.log.runId }),
  };
  return planned ? summary : withSteps(summary, run, { request, attempt }, recordedSummary);
}
