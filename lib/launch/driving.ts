import { messageOf, UsageError } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import { cancelAttempt } from "../runs/attempts.js";
import { cancelRun } from "../runs/cancel.js";
import type { Workers } from "../runs/local/driver.js";
import { defaultWorkers, localMachine } from "../runs/local/machine.js";
import { ProcessPool } from "../runs/local/pool.js";
import type { RunSummary } from "../runs/records.js";
import type { RunStore } from "../runs/run-store.js";
import type { RunOptions } from "../runs/tuning.js";
import { type LocalSettings, localEnvironment } from "./environment.js";
import type { GlobalFlags } from "./flags.js";
import { ProgressDisplay, showStep } from "./progress.js";
import { suggestion } from "./target.js";

type WorkerFlags = RunOptions & { readonly taskTimeout?: number };

const WORKER = new URL("../../bundle/worker.js", import.meta.url);
const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** The shell's code for a command that Ctrl-C ended. */
const INTERRUPTED = 130;

/** Runs an attempt in a pool of processes. Ctrl-C cancels it, unless it is being committed. */
export function driveHere(
  run: RunStore,
  attempt: number,
  settings: LocalSettings,
  flags: WorkerFlags,
  hasSteps = false,
): Promise<RunSummary> {
  return withWorkers(settings, flags, (pool) => driveWith(pool, run, attempt, settings, flags, hasSteps));
}

export function withWorkers<T>(
  settings: LocalSettings,
  { workers, taskTimeout }: WorkerFlags,
  use: (pool: ProcessPool) => Promise<T>,
): Promise<T> {
  return withScratch((scratch) => {
    const machine = localMachine(settings.memory);
    const limits = { memoryBytes: machine.memoryBytes, seconds: taskTimeout };
    const pool = new ProcessPool(
      workers ?? defaultWorkers(machine),
      WORKER,
      [JSON.stringify({ ...settings, source: { ...settings.source, scripts: undefined } })],
      scratch,
      limits,
    );
    return use(pool).finally(() => pool.stop());
  });
}

export function driveWith(
  pool: ProcessPool,
  run: RunStore,
  attempt: number,
  settings: LocalSettings,
  { taskTimeout }: WorkerFlags,
  hasSteps = false,
): Promise<RunSummary> {
  const interrupt = (): Promise<void> =>
    (hasSteps ? cancelRun(run) : cancelAttempt(run, attempt)).then(
      () => pool.stop(),
      (error) => console.error(`\nshoal: ${messageOf(error)}`),
    );
  return showingProgress(interrupt, async (display) => {
    const [{ drive }, { withLightTasksHere }] = await Promise.all([
      import("../runs/local/driver.js"),
      import("../runs/local/light-tasks.js"),
    ]);
    const environment = localEnvironment(settings);
    // Only a separate process can be killed at a timeout.
    const runnerFor = (own: RunStore): Workers =>
      taskTimeout === undefined ? withLightTasksHere(pool, own, environment) : pool;
    if (!hasSteps) return drive(run, attempt, environment, runnerFor(run), display.update);
    const { driveSteps } = await import("../pipelines/driver.js");
    return driveSteps(run, attempt, environment, { count: pool.count, for: runnerFor }, showStep);
  });
}

/** Follows an attempt on a stack. Ctrl-C leaves it running. */
export async function followOnStack(
  run: RunStore,
  attempt: number,
  flags: GlobalFlags,
  hasSteps: boolean,
): Promise<RunSummary> {
  const { watchRun } = await import("../runs/stack/watch.js");
  const interrupt = (): void => {
    console.error(`\nRun ${run.runId} goes on in the stack.`);
    console.error(
      `See it:  ${suggestion(`status ${run.runId}`, flags)}\nStop it: ${suggestion(`cancel ${run.runId}`, flags)}`,
    );
    process.exit(INTERRUPTED);
  };
  const followSteps = hasSteps
    ? (await import("../pipelines/watch.js")).stepFollower(run, attempt, showStep)
    : undefined;
  return showingProgress(interrupt, (display) => watchRun(run, attempt, display.update, followSteps));
}

export function refuseWorkerFlagsOnStack(flags: GlobalFlags & WorkerFlags): void {
  if (flags.stack === undefined || (flags.workers ?? flags.memory ?? flags.taskTimeout) === undefined) return;
  throw new UsageError(
    "--workers and --memory are for this machine, as is --task-timeout. A stack's concurrency and memory are set when it is deployed",
  );
}

async function showingProgress<T>(
  interrupt: () => unknown,
  action: (display: ProgressDisplay) => Promise<T>,
): Promise<T> {
  const display = new ProgressDisplay();
  for (const signal of SIGNALS) process.once(signal, interrupt);
  try {
    return await action(display);
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    display.close();
  }
}
