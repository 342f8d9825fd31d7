import { Aws, Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { CAUGHT, callState } from "./calls.js";

/** Part of the ARN of the execution that waits for each step. */
export const STEPS_LABEL = "Steps";

interface Exits {
  readonly succeeded: sfn.IChainable;
  readonly failed: sfn.IChainable;
}

/** [ advance -> Map over a wave of steps, or a wait -> ] ... Each step is an execution of this same state machine. */
export function stepsLoop(scope: Construct, steps: IFunction, { succeeded, failed }: Exits): sfn.IChainable {
  const whole = (field: string): sfn.TaskInput => sfn.TaskInput.fromObject({ [field]: sfn.JsonPath.entirePayload });
  const advance = callState(scope, "Advance", steps, { payload: whole("advance") }).addCatch(failed, CAUGHT);

  // However a step ends, the others go on. The lake says how it did.
  const ended = new sfn.Pass(scope, "Step ended", { result: sfn.Result.fromNumber(0) });
  const runStep = new sfn.CustomState(scope, "Run step", {
    stateJson: {
      Type: "Task",
      Resource: `arn:${Aws.PARTITION}:states:::states:startExecution.sync:2`,
      Parameters: { "StateMachineArn.$": "$.stateMachineArn", "Name.$": "$.name", "Input.$": "$.input" },
      ResultPath: null,
    },
  })
    .addRetry({
      errors: [
        "StepFunctions.SdkClientException",
        "StepFunctions.AWSStepFunctionsException",
        "StepFunctions.ExecutionLimitExceededException",
      ],
      maxAttempts: 6,
      interval: Duration.seconds(1),
      jitterStrategy: sfn.JitterType.FULL,
    })
    .addCatch(ended);
  const step = callState(scope, "Begin step", steps, { payload: whole("begin") })
    .addCatch(ended)
    .next(
      new sfn.Choice(scope, "Begun?")
        .when(sfn.Condition.booleanEquals("$.begun", true), runStep.next(ended))
        .otherwise(ended),
    );

  const wave = new sfn.DistributedMap(scope, "Steps", {
    label: STEPS_LABEL,
    itemsPath: "$.wave.items",
    itemSelector: {
      runId: sfn.JsonPath.stringAt("$.runId"),
      attempt: sfn.JsonPath.numberAt("$.attempt"),
      wave: sfn.JsonPath.numberAt("$.wave.number"),
      item: sfn.JsonPath.numberAt("$$.Map.Item.Value"),
    },
    maxConcurrencyPath: "$.wave.atOnce",
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  });
  wave.itemProcessor(step).addCatch(failed, CAUGHT).next(advance);
  const wait = new sfn.Wait(scope, "Wait", { time: sfn.WaitTime.secondsPath("$.wait.seconds") }).next(advance);

  return advance.next(
    new sfn.Choice(scope, "More steps?")
      .when(sfn.Condition.stringEquals("$.next", "steps"), wave)
      .when(sfn.Condition.stringEquals("$.next", "wait"), wait)
      .otherwise(succeeded),
  );
}
