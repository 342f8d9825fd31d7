import { JobError } from "../../base/errors.js";
import { withScratch } from "../../base/scratch.js";
import type { Result } from "../../sql/results.js";
import { type FileRef, Stores } from "../../storage/stores.js";
import { beginRun } from "../attempts.js";
import type { Environment } from "../handlers/environment.js";
import type { RunPlan, RunRequest, RunSummary } from "../records.js";
import { newRunId, RunStore } from "../run-store.js";
import { drive } from "./driver.js";
import { inProcessWorkers } from "./in-process-workers.js";
import { thisProcess } from "./machine.js";

type Request = Omit<RunRequest, "runId" | "trigger">;

export interface SelectRun {
  readonly summary: RunSummary;
  /** Absent unless it succeeded. */
  readonly selected?: Result;
}

/** Runs a plan that writes no table. It only reads its lake: records and shuffles go to one in a scratch folder. */
export async function runInScratch(
  { lake, scratch }: { readonly lake: string; readonly scratch: string },
  request: Request,
  planned: RunPlan,
  finish: (run: RunStore) => Promise<RunSummary>,
): Promise<SelectRun> {
  // A file that names no store is in the run's own lake.
  const located = (file: FileRef): FileRef => (file.store ? file : { ...file, store: lake, immutable: true });
  const scans = planned.plan.scans.map((scan) => ({
    ...scan,
    pieces: scan.pieces.map((split) => ({ ...split, file: located(split.file) })),
  }));
  const run = new RunStore((await Stores.open(scratch)).lake, newRunId());
  await beginRun(run, { ...request, runId: run.runId, trigger: "command" }, thisProcess());
  await run.plan.putIfAbsent({ ...planned, plan: { ...planned.plan, scans } });
  return selectedBy(run, await finish(run));
}

export async function selectedBy(run: RunStore, summary: RunSummary): Promise<SelectRun> {
  return { summary, selected: summary.status === "succeeded" ? await run.selected.read() : undefined };
}

/** One task at a time, in this process, which may be a stack's planner. */
export async function selectInProcess(request: Request, planned: RunPlan, environment: Environment): Promise<Result> {
  const { summary, selected } = await withScratch((scratch) => {
    const own = { ...environment, lake: scratch };
    return runInScratch({ lake: environment.lake, scratch }, request, planned, (run) =>
      drive(run, 1, own, inProcessWorkers(1, own)),
    );
  });
  if (selected) return selected;
  throw new JobError(summary.error?.message ?? "the query was cancelled");
}
