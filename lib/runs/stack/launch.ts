import type { Storage } from "../../storage/storage.js";
import { beginRun } from "../attempts.js";
import { executionDriver, startExecution } from "../executions.js";
import type { RunRequest } from "../records.js";
import { RunStore } from "../run-store.js";

/**
 * Starts a run on a stack. Idempotent for one run id. With a `refusal`, the run is only recorded as failed for that
 * reason, so that `shoal runs` and the alarm show it.
 */
export async function launchRun(
  lake: Storage,
  stateMachineArn: string,
  request: RunRequest,
  refusal?: string,
): Promise<RunStore> {
  const pointer = { runId: request.runId, attempt: 1 };
  const run = new RunStore(lake, request.runId);
  await beginRun(run, request, executionDriver(stateMachineArn, pointer));
  if (refusal)
    await run.outcome(1).putIfAbsent({ kind: "failed", error: { message: refusal }, at: new Date().toISOString() });
  await startExecution(stateMachineArn, pointer);
  return run;
}
