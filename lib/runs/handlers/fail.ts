import { Stores } from "../../storage/stores.js";
import type { Failure } from "../records.js";
import { RunStore } from "../run-store.js";
import { outcomeOf } from "../status.js";
import { summarize } from "../summary.js";
import type { Environment } from "./environment.js";
import type { RunState } from "./plan.js";

/** Says why the run failed, unless a handler has done so: a crash or a timeout leaves it no chance to. */
export async function blame(state: RunState, error: Failure, environment: Pick<Environment, "lake">): Promise<void> {
  const run = new RunStore((await Stores.open(environment.lake)).lake, state.runId);
  await run.verdict(state.attempt).claim({ kind: "failed", error, at: new Date().toISOString() });
}

/** Ends an attempt that cannot go on. What its tasks did is kept, for a resume. */
export async function fail(state: RunState, error: Failure, environment: Pick<Environment, "lake">): Promise<void> {
  const { runId, attempt, usage } = state;
  await blame(state, error, environment);
  const run = new RunStore((await Stores.open(environment.lake)).lake, runId);
  const outcome = outcomeOf(await run.verdict(attempt).read()) ?? { status: "failed", error };
  await run.end(attempt).claim(await summarize(run, attempt, { ...outcome, usage }));
}
