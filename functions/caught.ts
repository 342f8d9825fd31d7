import { JobError } from "../lib/base/errors.js";
import type { Environment } from "../lib/runs/handlers/environment.js";
import { blame, fail } from "../lib/runs/handlers/fail.js";
import type { RunState } from "../lib/runs/handlers/plan.js";
import type { Exhaustion } from "../lib/runs/handlers/work.js";
import type { TaskPointer } from "../lib/runs/records.js";

/** What a Catch of the state machine passes on: its state's input, with the error. */
export interface CaughtEvent extends RunState, Partial<Pick<TaskPointer, "stage" | "item">> {
  readonly caught: { readonly Error?: string; readonly Cause?: string };
}

export interface Ending {
  readonly cancelled: boolean;
  /** The task has been replaced by its halves, and the run goes on. */
  readonly split: boolean;
}

const ADVICE = new Map([
  ["Sandbox.Timedout", "A function ran out of time"],
  ["Runtime.OutOfMemory", "A function ran out of memory. Deploy with more"],
  ["Runtime.ExitError", "A function crashed"],
  ["Lambda.TooManyRequestsException", "Lambda kept throttling a function. See shoal doctor"],
]);

/** Splits a task that Lambda stopped, or else records why the task or the whole attempt cannot go on. */
export async function recordCaught({ caught, ...state }: CaughtEvent, environment: Environment): Promise<Ending> {
  const { stage, item } = state;
  const message = explain(caught);
  if (stage === undefined || !item) {
    return { split: false, cancelled: (await fail(state, { message }, environment)).kind === "cancelled" };
  }
  const exhaustion = exhaustionIn(caught);
  if (exhaustion) {
    const { split } = await import("../lib/runs/handlers/work.js");
    try {
      await split({ ...state, stage, item }, exhaustion, environment);
      return { split: true, cancelled: false };
    } catch (error) {
      // `split` has already recorded why the task cannot be split.
      if (!(error instanceof JobError)) throw error;
    }
  }
  return {
    split: false,
    cancelled: (await blame(state, { message, stage, task: item.task }, environment)).kind === "cancelled",
  };
}

/** The kernel kills a function that outgrows its memory, and V8 aborts one whose heap is full. */
function exhaustionIn({ Error: name, Cause: cause = "" }: CaughtEvent["caught"]): Exhaustion | undefined {
  if (name === "JobError" || name === "TransientError") return undefined;
  const seconds = /timed out after ([\d.]+) seconds/.exec(cause)?.[1];
  if (name === "Sandbox.Timedout" || seconds) return { shortage: "time", seconds: Number(seconds ?? 0) };
  return name === "Runtime.OutOfMemory" || /signal: (killed|aborted)/.test(cause) ? { shortage: "memory" } : undefined;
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
