import type { Environment } from "../lib/runs/handlers/environment.js";
import { blame, fail } from "../lib/runs/handlers/fail.js";
import type { RunState } from "../lib/runs/handlers/plan.js";
import type { TaskPointer } from "../lib/runs/records.js";
import { RunStore } from "../lib/runs/run-store.js";
import { Stores } from "../lib/storage/stores.js";

/** What a Catch of the state machine hands on: its state's input, with the error. */
export interface CaughtEvent extends RunState, Partial<Pick<TaskPointer, "stage" | "item">> {
  readonly caught: { readonly Error?: string; readonly Cause?: string };
}

export interface Ending {
  readonly cancelled: boolean;
}

const ADVICE = new Map([
  ["Sandbox.Timedout", "A function ran out of time. Make tasks smaller with --split-size or --partitions"],
  ["Runtime.OutOfMemory", "A function ran out of memory. Deploy with more, or make tasks smaller with --split-size"],
  ["Runtime.ExitError", "A function crashed, perhaps for lack of memory"],
  ["Lambda.TooManyRequestsException", "Lambda kept throttling a function. See shoal doctor"],
]);

/** Records why a task, or else the whole attempt, cannot go on. */
export async function recordCaught({ caught, ...state }: CaughtEvent, environment: Environment): Promise<Ending> {
  const message = explain(caught);
  if (state.item) await blame(state, { message, stage: state.stage, task: state.item.task }, environment);
  else await fail(state, { message }, environment);
  const run = new RunStore((await Stores.open(environment.lake)).lake, state.runId);
  return { cancelled: (await run.verdict(state.attempt).read()).kind === "cancelled" };
}

function explain({ Error: name = "Error", Cause: cause = "" }: CaughtEvent["caught"]): string {
  let detail = cause;
  try {
    detail = JSON.parse(cause).errorMessage ?? cause;
  } catch {
    // Only a function's own errors are JSON.
  }
  if (name === "JobError" || name === "TransientError") return detail;
  const advice = ADVICE.get(name);
  return advice ? `${advice} (${name}: ${detail})` : `${name}: ${detail}`;
}
