import { Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke, type LambdaInvokeProps } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";

/** The first rule that matches an error decides. */
export const RETRIES: readonly sfn.RetryProps[] = [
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

export const CAUGHT = { resultPath: "$.caught" };

interface CallOptions extends Pick<LambdaInvokeProps, "payload"> {
  readonly retries?: readonly sfn.RetryProps[];
  /** The state goes on as it was, in place of the function's answer. */
  readonly keepsState?: boolean;
}

export function callState(
  scope: Construct,
  name: string,
  lambdaFunction: IFunction,
  { payload, retries = RETRIES, keepsState }: CallOptions = {},
): LambdaInvoke {
  const state = new LambdaInvoke(scope, name, {
    lambdaFunction,
    payload,
    ...(keepsState ? { resultPath: sfn.JsonPath.DISCARD } : { outputPath: "$.Payload" }),
    retryOnServiceExceptions: false,
  });
  for (const retry of retries) state.addRetry(retry);
  return state;
}
