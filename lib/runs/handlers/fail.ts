import { Stores } from "../../storage/stores.js";
import type { AttemptOutcome, Failure } from "../records.js";
import { RunStore } from "../run-store.js";
import { endingOf, summarize } from "../summary.js";
import { type Environment, recordFailure } from "./environment.js";
import type { RunState } from "./plan.js";

type Stopped = Pick<RunState, "runId" | "attempt" | "usage">;

async function runOf({ runId }: Stopped, { lake }: Pick<Environment, "lake">): Promise<RunStore> {
  return new RunStore((await Stores.open(lake)).lake, runId);
}

/** Records why the run failed, for a handler that crashed before it could. Returns the attempt's stored outcome. */
export async function blame(
  state: Stopped,
  error: Failure,
  environment: Pick<Environment, "lake">,
): Promise<AttemptOutcome> {
  return recordFailure(await runOf(state, environment), state.attempt, error);
}

/** Ends an attempt that cannot go on. What its tasks did is kept, for a resume. */
export async function fail(
  state: Stopped,
  error: Failure,
  environment: Pick<Environment, "lake">,
): Promise<AttemptOutcome> {
  const { attempt, usage } = state;
  const run = await runOf(state, environment);
  const outcome = await recordFailure(run, attempt, error);
  const ending = endingOf(outcome) ?? { status: "failed", error };
  await run.end(attempt).putIfAbsent(await summarize(run, attempt, { ...ending, usage }));
  return outcome;
}
