import type { TaskPointer } from "../lib/runs/records.js";
import { nameOf } from "../lib/storage/aws-errors.js";
import { log } from "./log.js";

/** Has this function invoke itself. If Lambda refuses, or cannot be reached from a VPC, the first copy just goes on. */
export function startSecondCopy(pointer: TaskPointer, abortSignal: AbortSignal): boolean {
  const invoke = async (): Promise<void> => {
    const { InvokeCommand, LambdaClient } = await import("@aws-sdk/client-lambda");
    const FunctionName = process.env.AWS_LAMBDA_FUNCTION_NAME;
    const command = new InvokeCommand({ FunctionName, InvocationType: "Event", Payload: JSON.stringify(pointer) });
    await new LambdaClient().send(command, { abortSignal });
  };
  invoke().catch((error) => log.info({ step: "second copy", runId: pointer.runId, error: nameOf(error) }));
  return true;
}
