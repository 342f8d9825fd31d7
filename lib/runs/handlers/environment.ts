import { JobError, messageOf, OverBudgetError, TransientError, traceOf, UsageError } from "../../base/errors.js";
import { invocationUsage, type Machine, type Usage } from "../../cost/usage.js";
import type { Job } from "../../dataset/job.js";
import type { Result } from "../../sql/results.js";
import { Stores } from "../../storage/stores.js";
import type { Table } from "../../tables/table.js";
import type { AttemptOutcome, AttemptPointer, Failure, RunPlan, RunRequest } from "../records.js";
import { RunStore } from "../run-store.js";
import type { StartCopy } from "../speculation.js";

/** All that differs between a laptop and Lambda. */
export interface Environment {
  readonly lake: string;
  readonly machine: Machine;
  /** Whether jobs may read this machine's own files and environment variables. */
  readonly localFiles: boolean;
  /** Changes whenever the jobs' code does. */
  readonly codeVersion: string;
  /** Of Shoal and DuckDB. Absent on a stack, whose `codeVersion` covers them. */
  readonly engineVersion?: string;
  /** Among them is the one of that name, if there is any. Called only where a job's code is needed. */
  jobs(name: string): Promise<readonly Job[]>;
  /** Drives a plan that only selects rows which the planner needs: a PIVOT's values. */
  select?(request: Omit<RunRequest, "runId" | "trigger">, planned: RunPlan, environment: Environment): Promise<Result>;
  /** Given where a worker watches its own task. On a laptop the driver does. */
  readonly startSecondCopy?: StartCopy;
  /** Updates an external catalog, such as Glue, to match a table. `newest` may be called again after a lost race. */
  syncCatalog?(table: string, newest: () => Promise<Table>): Promise<void>;
}

export interface Invocation {
  readonly run: RunStore;
  readonly stores: Stores;
  readonly startedAt: string;
  seconds(): number;
  /** The usage so far, plus the state transitions that go with this call. */
  usage(transitions: number): Usage;
}

/** Runs a handler. A fault that is not transient is recorded as the run's failure, and then thrown. */
export async function invoke<T>(
  { runId, attempt }: AttemptPointer,
  environment: Environment,
  place: Pick<Failure, "stage" | "task">,
  handle: (invocation: Invocation) => Promise<T>,
  started: number = Date.now(),
): Promise<T> {
  const stores = await Stores.open(environment.lake, environment);
  const run = new RunStore(stores.lake, runId);
  const seconds = (): number => (Date.now() - started) / 1000;
  const usage = (transitions: number): Usage =>
    invocationUsage(environment.machine, seconds(), stores.traffic, transitions);
  try {
    return await handle({ run, stores, startedAt: new Date(started).toISOString(), seconds, usage });
  } catch (error) {
    if (error instanceof TransientError) throw error;
    const failure = {
      message: messageOf(error),
      wrongUse: error instanceof UsageError || undefined,
      overBudget: error instanceof OverBudgetError || undefined,
      trace: traceOf(error),
      ...place,
    };
    await recordFailure(run, attempt, failure);
    // JobError is the one name that the state machine does not retry. The cause is dropped, as it might hold a secret.
    throw new JobError(failure.message);
  }
}

export function recordFailure(run: RunStore, attempt: number, error: Failure): Promise<AttemptOutcome> {
  return run.outcome(attempt).putIfAbsent({ kind: "failed", error, at: new Date().toISOString() });
}

export async function requireUndecided(run: RunStore, attempt: number): Promise<void> {
  const outcome = await run.outcome(attempt).find();
  // A commit that loses a race may need more tasks, though it is too late to cancel the run.
  if (outcome?.kind === "commit" && (await run.round(1).find()) && !(await run.end(attempt).find())) return;
  if (outcome)
    throw new JobError(`the run ${outcome.kind === "commit" ? "is being committed" : `has ${outcome.kind}`}`);
}

/** Plans and task results are valid only for the engine that wrote them, which decides even the hash of a key. */
export function requireSameEngine(
  planned: { readonly engineVersion?: string },
  { engineVersion }: Pick<Environment, "engineVersion">,
): void {
  if (planned.engineVersion === engineVersion) return;
  const versions =
    planned.engineVersion && engineVersion ? ` (${planned.engineVersion}, and now ${engineVersion})` : "";
  throw new JobError(`the run was planned by another version of Shoal or DuckDB${versions}. Start a new run`);
}

export function requireSameCode(
  planned: { readonly codeVersion: string },
  environment: Pick<Environment, "codeVersion">,
): void {
  if (planned.codeVersion === environment.codeVersion) return;
  throw new JobError("the job's code has changed since the run was planned. Start a new run");
}
