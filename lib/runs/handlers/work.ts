import { JobError, messageOf, TransientError } from "../../base/errors.js";
import { type ExhaustedResource, exhaustedResourceIn, howToGetMore } from "../../base/resource-exhausted.js";
import { secretAccess } from "../../base/secrets.js";
import { KB } from "../../base/sizes.js";
import { plural } from "../../base/words.js";
import { TRANSITIONS } from "../../cost/usage.js";
import type { TaskOutput } from "../../plan/task.js";
import type { Udf } from "../../plan/udf.js";
import { udfsIn } from "../../plan/unresolved.js";
import { halveTask, maySplitAgain, timesSplit } from "../../scheduler/halves.js";
import { withDatabase } from "../../sql/database.js";
import type { Stores } from "../../storage/stores.js";
import { discard } from "../../tables/commit.js";
import { runTask } from "../../worker/task.js";
import type { StoredStage, TaskPointer, TaskResult } from "../records.js";
import type { RunStore } from "../run-store.js";
import { withSpeculation } from "../speculation.js";
import { planOfTask } from "../task-tree.js";
import { type Environment, type Invocation, invoke, requireSameCode, requireUndecided } from "./environment.js";

type Outcome = TaskOutput & Pick<TaskResult, "split">;

/** Runs one task, and stores its result with put-if-absent. Idempotent, even if two copies run at once. */
export function work(pointer: TaskPointer, environment: Environment): Promise<void> {
  return settle(pointer, environment, 0, (stored, invocation) => {
    const { run, stores } = invocation;
    const { machine, startSecondCopy } = environment;
    if (pointer.speculative) {
      // Only an error of this kind is not recorded as the run's failure.
      const fail = (error: unknown): Promise<never> => Promise.reject(new TransientError(messageOf(error)));
      return execute(run, stored, pointer, environment, stores).catch(fail);
    }
    return withSpeculation({ run, stored, pointer, machine }, startSecondCopy, (unneeded) =>
      execute(run, stored, pointer, environment, stores, unneeded).catch((error) => {
        const exhausted = exhaustedResourceIn(error);
        if (!exhausted) throw error;
        return halved(pointer, stored, { shortage: exhausted, cause: error }, environment, invocation);
      }),
    );
  });
}

/** A worker that was killed for using too much of a resource, and so could not report that itself. */
export interface Exhaustion {
  readonly shortage: ExhaustedResource;
  /** How long it had run, if that is known. */
  readonly seconds?: number;
  readonly cause?: unknown;
}

/** Stores a result that replaces the task by its halves. Fails the run if the task cannot be split. */
export function split(pointer: TaskPointer, exhaustion: Exhaustion, environment: Environment): Promise<void> {
  return settle(pointer, environment, exhaustion.seconds ?? 0, (stored, invocation) =>
    halved(pointer, stored, exhaustion, environment, invocation),
  );
}

function settle(
  pointer: TaskPointer,
  environment: Environment,
  secondsBefore: number,
  act: (stored: StoredStage, invocation: Invocation) => Promise<Outcome | undefined>,
): Promise<void> {
  const { attempt, stage, item, retries, speculative } = pointer;
  const handle = async (invocation: Invocation): Promise<void> => {
    const { run, stores, startedAt, seconds, usage } = invocation;
    const [stored] = await Promise.all([run.stage(stage).read(), requireUndecided(run, attempt)]);
    requireSameCode(stored, environment);
    const outcome = await act(stored, invocation);
    if (!outcome) return;
    // Count the write of the task result itself, which comes next.
    stores.traffic.puts++;
    const taskResult: TaskResult = {
      ...outcome,
      startedAt,
      seconds: seconds(),
      retries: retries || undefined,
      speculative,
      peakMemoryBytes: process.resourceUsage().maxRSS * KB,
      traffic: { ...stores.traffic },
      usage: usage(TRANSITIONS.work),
    };
    const standing = await run.taskResult(stage, item.task).putIfAbsent(taskResult);
    if (standing.key === taskResult.key) return;
    await discard(
      stores.lake,
      outcome.written.flatMap(({ files }) => files),
    );
  };
  return invoke(pointer, environment, { stage, task: item.task }, handle, Date.now() - secondsBefore * 1000);
}

async function halved(
  { attempt, stage, item }: TaskPointer,
  stored: StoredStage,
  { shortage: exhausted, cause }: Exhaustion,
  { machine }: Environment,
  { run, stores }: Invocation,
): Promise<Outcome> {
  const task = await planOfTask(run, stage, stored, item);
  const halves =
    maySplitAgain(item.task, stored.tasks, exhausted) &&
    (await withDatabase(machine, (database) =>
      halveTask(task, stored, { shortage: exhausted, attempt }, { stores, database }),
    ));
  if (!halves) {
    const splits = timesSplit(item.task, stored.tasks);
    const why = splits > 0 ? `though its task was halved ${plural(splits, "time")}` : "on a task that cannot be split";
    const spread = "or spread the work with --split-size, --partitions or repartition()";
    throw new JobError(`a worker ran out of ${exhausted}, ${why}. ${howToGetMore(exhausted)}, ${spread}`, { cause });
  }
  const nothing = { sent: [], written: [], rejects: [], warnings: [], spans: {}, counters: {} };
  return { ...nothing, key: run.newOutputNames(stage, item.task).shuffleKey, split: { shortage: exhausted, halves } };
}

export async function execute(
  run: RunStore,
  stored: StoredStage,
  { attempt, stage, item }: Omit<TaskPointer, "runId">,
  environment: Environment,
  stores: Stores,
  signal?: AbortSignal,
): Promise<TaskOutput> {
  const task = await planOfTask(run, stage, stored, item);
  const udfs = async (): Promise<Udf[]> => {
    const [{ buildJob, jobFor }, request] = await Promise.all([import("../jobs.js"), run.request.read()]);
    const job = await jobFor(request, (name) => environment.jobs(name));
    return udfsIn(await buildJob(job, request, stored.facts));
  };
  const assignment = {
    stagePlan: stored,
    task,
    index: item.task,
    attempt,
    udfs,
    ...run.newOutputNames(stage, item.task),
  };
  return secretAccess.run({ fromEnvironment: environment.localFiles }, () =>
    withDatabase({ ...environment.machine, keepWarm: true, signal }, (database) =>
      runTask(assignment, { stores, database }),
    ),
  );
}
