import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { CAUGHT, callState, RETRIES } from "./calls.js";
import { stepsLoop } from "./steps.js";

export interface RunDefinitionProps {
  readonly bucket: IBucket;
  readonly plan: IFunction;
  readonly work: IFunction;
  readonly commit: IFunction;
  readonly steps: IFunction;
}

/** Part of the ARN of each task's execution. */
export const MAP_LABEL = "Tasks";

/** A task that Lambda has stopped is split, and not tried again at the same size. */
const TASK_RETRIES: readonly sfn.RetryProps[] = [
  { errors: ["Sandbox.Timedout", "Runtime.OutOfMemory"], maxAttempts: 0 },
  ...RETRIES.filter(({ errors }) => !errors?.includes("Sandbox.Timedout")),
];

/**
 * start -> [ plan -> Map over a batch of tasks -> ] ... -> commit, which may go back to plan -> announce. A pipeline's
 * run goes from the first plan to the loop over its steps. States carry keys, never data or lists.
 */
export function runDefinition(
  scope: Construct,
  { bucket, plan, work, commit, steps }: RunDefinitionProps,
): sfn.IChainable {
  const call = (name: string, lambdaFunction: IFunction): sfn.TaskStateBase => callState(scope, name, lambdaFunction);
  // If this fails, so does the execution, whose own event then has it tried again.
  const announce = (name: string): sfn.TaskStateBase =>
    callState(scope, name, steps, {
      payload: sfn.TaskInput.fromObject({ ended: sfn.JsonPath.executionName }),
      keepsState: true,
    });
  const failed = (name: string): sfn.Fail =>
    new sfn.Fail(scope, name, { error: "RunFailed", cause: "shoal status gives the cause" });

  // A crash or a timeout is recorded from inside the Map, which itself would only say that some task failed.
  const recordTaskFailure = call("Record task failure", plan).next(
    new sfn.Choice(scope, "Split?")
      .when(
        sfn.Condition.booleanEquals("$.split", true),
        new sfn.Pass(scope, "Split", { result: sfn.Result.fromNumber(1) }),
      )
      .otherwise(failed("Task failed")),
  );
  const pointer = sfn.TaskInput.fromObject({
    runId: sfn.JsonPath.stringAt("$.runId"),
    attempt: sfn.JsonPath.numberAt("$.attempt"),
    stage: sfn.JsonPath.numberAt("$.stage"),
    item: sfn.JsonPath.objectAt("$.item"),
    retries: sfn.JsonPath.numberAt("$$.State.RetryCount"),
  });
  const task = callState(scope, "Work", work, { retries: TASK_RETRIES, payload: pointer }).addCatch(
    recordTaskFailure,
    CAUGHT,
  );
  const recordFailure = call("Record failure", plan)
    .next(announce("Announce failure"))
    .next(
      // A cancelled run may fail before its execution is stopped. That must not raise the alarm.
      new sfn.Choice(scope, "Cancelled?")
        .when(sfn.Condition.booleanEquals("$.cancelled", true), new sfn.Succeed(scope, "Cancelled"))
        .otherwise(failed("Run failed")),
    );

  const planNext = call("Plan", plan).addCatch(recordFailure, CAUGHT);
  const tasks = new sfn.DistributedMap(scope, "Tasks", {
    label: MAP_LABEL,
    itemReader: new sfn.S3JsonItemReader({ bucket, key: sfn.JsonPath.stringAt("$.batch.queueKey") }),
    itemSelector: {
      runId: sfn.JsonPath.stringAt("$.runId"),
      attempt: sfn.JsonPath.numberAt("$.attempt"),
      stage: sfn.JsonPath.numberAt("$$.Map.Item.Value.stage"),
      item: sfn.JsonPath.objectAt("$$.Map.Item.Value"),
    },
    maxConcurrencyPath: "$.concurrency",
    // Express children end after 5 minutes.
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  });
  tasks.itemProcessor(task).addCatch(recordFailure, CAUGHT).next(planNext);

  const succeeded = announce("Announce");
  const commitNext = call("Commit", commit)
    .addCatch(recordFailure, CAUGHT)
    .next(
      new sfn.Choice(scope, "Another round?")
        .when(sfn.Condition.stringEquals("$.next", "plan"), planNext)
        .otherwise(succeeded),
    );
  return planNext.next(
    new sfn.Choice(scope, "More tasks?")
      .when(sfn.Condition.stringEquals("$.next", "work"), tasks)
      .when(
        sfn.Condition.stringEquals("$.next", "steps"),
        stepsLoop(scope, steps, { succeeded, failed: recordFailure }),
      )
      .otherwise(commitNext),
  );
}
