import { DescribeExecutionCommand, SFNClient, StartExecutionCommand, StopExecutionCommand } from "@aws-sdk/client-sfn";
import { JobError } from "../base/errors.js";
import { awsFault, nameOf } from "../storage/aws-errors.js";
import type { AttemptPointer, Driver } from "./records.js";
import type { RunEnding } from "./summary.js";

/** An attempt is recorded just before its execution starts, and DescribeExecution is eventually consistent. */
const START_GRACE_MS = 60_000;

const clients = new Map<string, SFNClient>();

function clientFor(arn: string): SFNClient {
  const region = arn.split(":")[3] ?? "";
  const client = clients.get(region) ?? new SFNClient({ region, maxAttempts: 8 });
  clients.set(region, client);
  return client;
}

export function executionName({ runId, attempt }: AttemptPointer): string {
  return `${runId}-${attempt}`;
}

/** Undefined for an execution that Shoal has not named. */
export function attemptNamed(execution: string): AttemptPointer | undefined {
  const [, runId, attempt] = /^([\w-]{1,70})-(\d{1,9})$/.exec(execution) ?? [];
  return runId === undefined ? undefined : { runId, attempt: Number(attempt) };
}

export function stateMachineOf(driver: Driver): string {
  if (driver.kind !== "execution") throw new JobError("the attempt is not driven by this stack");
  return driver.arn.replace(":execution:", ":stateMachine:").replace(/:[^:]+$/, "");
}

export function executionDriver(stateMachineArn: string, pointer: AttemptPointer): Driver {
  return {
    kind: "execution",
    arn: `${stateMachineArn.replace(":stateMachine:", ":execution:")}:${executionName(pointer)}`,
  };
}

/** Idempotent: an attempt has one name, and so one execution. */
export async function startExecution(stateMachineArn: string, { runId, attempt }: AttemptPointer): Promise<void> {
  const input = JSON.stringify({ runId, attempt });
  try {
    await clientFor(stateMachineArn).send(
      new StartExecutionCommand({ stateMachineArn, name: executionName({ runId, attempt }), input }),
    );
  } catch (error) {
    if (nameOf(error) !== "ExecutionAlreadyExists") throw awsFault("start the state machine", error);
  }
}

export async function stopExecution(executionArn: string): Promise<void> {
  await clientFor(executionArn)
    .send(new StopExecutionCommand({ executionArn, cause: "Cancelled with shoal cancel" }))
    .catch((error) => {
      if (nameOf(error) !== "ExecutionDoesNotExist") throw awsFault("stop the execution", error);
    });
}

/** Undefined while the execution is running. */
export async function whyExecutionStopped(executionArn: string, startedAt: string): Promise<RunEnding | undefined> {
  try {
    const { status, stopDate, error, cause } = await clientFor(executionArn).send(
      new DescribeExecutionCommand({ executionArn }),
    );
    if (status === "RUNNING" || status === "PENDING_REDRIVE") return undefined;
    const at = stopDate?.toISOString();
    if (status === "ABORTED") return { status: "cancelled", at };
    const message = [`Step Functions ended the execution as ${status}`, error, cause].filter(Boolean).join(": ");
    return { status: "failed", error: { message }, at };
  } catch (error) {
    if (nameOf(error) !== "ExecutionDoesNotExist") throw awsFault("look at the execution", error);
    if (Date.now() - Date.parse(startedAt) < START_GRACE_MS) return undefined;
    return { status: "failed", error: { message: "Step Functions has no record of its execution" }, at: startedAt };
  }
}
