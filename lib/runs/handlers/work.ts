import { secretAccess } from "../../base/secrets.js";
import { KB } from "../../base/sizes.js";
import type { UserCode } from "../../planner/code.js";
import { codeIn } from "../../planner/nodes.js";
import type { TaskOutput } from "../../planner/tasks/task.js";
import { withDatabase } from "../../sql/database.js";
import type { Stores } from "../../storage/stores.js";
import { discard } from "../../tables/commit.js";
import { runTask } from "../../worker/task.js";
import { TRANSITIONS } from "../cost.js";
import type { Receipt, StoredStage, TaskPointer } from "../records.js";
import type { RunStore } from "../run-store.js";
import { type Environment, invoke, requireSameCode, requireUndecided } from "./environment.js";

/** Runs one task, and claims its receipt. Harmless if the task is run twice, even at once. */
export function work(pointer: TaskPointer, environment: Environment): Promise<void> {
  const { attempt, stage, item } = pointer;
  return invoke(
    pointer,
    environment,
    { stage, task: item.task },
    async ({ run, stores, startedAt, seconds, usage }) => {
      const [stored] = await Promise.all([run.stage(stage).read(), requireUndecided(run, attempt)]);
      requireSameCode(stored, environment);
      const output = await execute(run, stored, pointer, environment, stores);
      // The receipt's own write is about to be made.
      stores.traffic.puts++;
      const receipt: Receipt = {
        ...output,
        startedAt,
        seconds: seconds(),
        peakMemoryBytes: process.resourceUsage().maxRSS * KB,
        traffic: { ...stores.traffic },
        usage: usage(TRANSITIONS.work),
      };
      const standing = await run.receipt(stage, item.task).claim(receipt);
      if (standing.key === receipt.key) return;
      await discard(
        stores.lake,
        output.written.flatMap(({ files }) => files),
      );
    },
  );
}

export async function execute(
  run: RunStore,
  stored: StoredStage,
  { stage, item }: Pick<TaskPointer, "stage" | "item">,
  environment: Environment,
  stores: Stores,
): Promise<TaskOutput> {
  const task = await run.readTask(stage, stored.taskList, item);
  const code = async (): Promise<UserCode[]> => {
    const [{ buildJob, findJob }, jobs, request] = await Promise.all([
      import("../jobs.js"),
      environment.jobs(),
      run.request.read(),
    ]);
    return codeIn(await buildJob(findJob(jobs, request.job), request, stored.facts));
  };
  const assignment = { stagePlan: stored, task, index: item.task, code, ...run.newOutputNames(stage, item.task) };
  return secretAccess.run({ fromEnvironment: environment.localFiles }, () =>
    withDatabase({ ...environment.machine, keepWarm: true }, (database) => runTask(assignment, { stores, database })),
  );
}
