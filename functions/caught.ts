import type { Failure } from "../lib/runs/records.js";

/** What a Catch of the state machine hands on. */
export interface Caught {
  readonly Error?: string;
  readonly Cause?: string;
}

const ADVICE: Readonly<Record<string, string>> = {
  "Sandbox.Timedout": "A function ran out of time. Make tasks smaller with --split-size or --partitions",
  "Runtime.OutOfMemory": "A function ran out of memory. Deploy with more, or make tasks smaller with --split-size",
  "Runtime.ExitError": "A function crashed, perhaps for lack of memory",
};

export function failureOf({ Error: name = "Error", Cause: cause = "" }: Caught): Failure {
  let detail = cause;
  try {
    detail = JSON.parse(cause).errorMessage ?? cause;
  } catch {
    // Only a function's own errors are JSON.
  }
  const advice = Object.hasOwn(ADVICE, name) ? ADVICE[name] : undefined;
  return { message: advice ? `${advice} (${name}: ${detail})` : `${name}: ${detail}` };
}
