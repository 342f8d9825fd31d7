import { Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";

export interface RunDefinitionProps {
  readonly bucket: IBucket;
  readonly plan: IFunction;
  readonly work: IFunction;
  readonly commit: IFunction;
  readonly concurrency: number;
}

/** Part of the ARN of each task's execution. */
export const MAP_LABEL = "Tasks";

/** The first rule that matches an error decides. */
const RETRIES: readonly sfn.RetryProps[] = [
  // The handler has recorded the cause, and the same input would fail again.
  { errors: ["JobError"], maxAttempts: 0 },
  // An account may allow only 10 functions at once. A task then waits its turn: 1,000 tries, some 30 s apart.
  {
    errors: ["Lambda.TooManyRequestsException"],
    maxAttempts: 1000,
    interval: Duration.seconds(2),
    maxDelay: Duration.seconds(60),
    jitterStrategy: sfn.JitterType.FULL,
  },
  // The same task would take as long again, unless a stalled connection was to blame.
  { errors: ["Sandbox.Timedout"], maxAttempts: 1 },
  { errors: [sfn.Errors.ALL], maxAttempts: 4, interval: Duration.seconds(1), jitterStrategy: sfn.JitterType.FULL },
];

/** A task that Lambda has stopped is split, and not tried again at the same size. */
const TASK_RETRIES: readonly sfn.RetryProps[] = [
  { errors: ["Sandbox.Timedout", "Runtime.OutOfMemory"], maxAttempts: 0 },
  ...RETRIES.filter(({ errors }) => !errors?.includes("Sandbox.Timedout")),
];

/** start -> [ plan -> Map over a batch of tasks -> ] ... -> commit, which may go back to plan. States carry keys, never data or lists. */
export function runDefinition(
  scope: Construct,
  { bucket, plan, work, commit, concurrency }: RunDefinitionProps,
): sfn.IChainable {
  const call = (name: string, lambdaFunction: IFunction, retries = RETRIES, payload?: sfn.TaskInput): LambdaInvoke => {
    const state = new LambdaInvoke(scope, name, {
      lambdaFunction,
      payload,
      outputPath: "$.Payload",
      retryOnServiceExceptions: false,
    });
    for (const retry of retries) state.addRetry(retry);
    return state;
  };
  const caught = { resultPath: "$.caught" };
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
  const task = call("Work", work, TASK_RETRIES, pointer).addCatch(recordTaskFailure, caught);
  const recordFailure = call("Record failure", plan).next(
    // A cancelled run may fail before its execution is stopped. That must not raise the alarm.
    new sfn.Choice(scope, "Cancelled?")
      .when(sfn.Condition.booleanEquals("$.cancelled", true), new sfn.Succeed(scope, "Cancelled"))
      .otherwise(failed("Run failed")),
  );

  const planNext = call("Plan", plan).addCatch(recordFailure, caught);
  const tasks = new sfn.DistributedMap(scope, "Tasks", {
    label: MAP_LABEL,
    itemReader: new sfn.S3JsonItemReader({ bucket, key: sfn.JsonPath.stringAt("$.batch.queueKey") }),
    itemSelector: {
      runId: sfn.JsonPath.stringAt("$.runId"),
      attempt: sfn.JsonPath.numberAt("$.attempt"),
      stage: sfn.JsonPath.numberAt("$$.Map.Item.Value.stage"),
      item: sfn.JsonPath.objectAt("$$.Map.Item.Value"),
    },
    maxConcurrency: concurrency,
    // Express children end after 5 minutes.
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  });
  tasks.itemProcessor(task).addCatch(recordFailure, caught).next(planNext);

  const commitNext = call("Commit", commit)
    .addCatch(recordFailure, caught)
    .next(
      new sfn.Choice(scope, "Another round?")
        .when(sfn.Condition.stringEquals("$.next", "plan"), planNext)
        .otherwise(new sfn.Succeed(scope, "Committed")),
    );
  return planNext.next(
    new sfn.Choice(scope, "More tasks?")
      .when(sfn.Condition.stringEquals("$.next", "work"), tasks)
      .otherwise(commitNext),
  );
}
