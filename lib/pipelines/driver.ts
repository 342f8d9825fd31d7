import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { messageOf, traceOf } from "../base/errors.js";
import type { Environment } from "../runs/handlers/environment.js";
import { fail } from "../runs/handlers/fail.js";
import { drive, retrying, type Workers } from "../runs/local/driver.js";
import type { RunSummary } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { advance, type StepsState } from "./advance.js";
import { beginStep } from "./begin-step.js";
import { prepareSteps } from "./prepare.js";
import { sharing } from "./shared-workers.js";
import type { StepListener } from "./watch.js";

/** A laptop's looks at the queue cost nothing, and are in no history. */
const POLLS_PER_SECOND = 10;

/** The state machine's loop over steps, for a laptop. `workersFor` gives each run a way to the same workers. */
export function driveSteps(
  run: RunStore,
  attempt: number,
  environment: Environment,
  workers: { readonly count: number; for(run: RunStore): Workers },
  listener?: StepListener,
): Promise<RunSummary> {
  const share = sharing(workers.count);

  const driveAny = async (
    own: RunStore,
    number: number,
    concurrency: number,
    tell?: StepListener,
  ): Promise<RunSummary> => {
    let state: StepsState = { runId: own.runId, attempt: number, concurrency };
    try {
      if (!(await retrying(() => prepareSteps(state, environment))))
        return await drive(own, number, environment, share(workers.for(own)));
      while (state.next !== "end") {
        const isWaiting = state.next === "wait";
        state = await retrying(() => advance(state, environment));
        if (state.next === "steps") await runWave(own, state, tell);
        if (state.next !== "wait") continue;
        const ahead = !isWaiting && !state.progress && (await own.waiting(number).find());
        if (ahead) tell?.({ kind: "waiting", runId: ahead.runId });
        await sleep((1000 * assertDefined(state.wait).seconds) / POLLS_PER_SECOND);
      }
    } catch (error) {
      await fail(state, { message: messageOf(error), trace: traceOf(error) }, environment);
    }
    return own.end(number).read();
  };

  const runWave = async (own: RunStore, state: StepsState, tell?: StepListener): Promise<void> => {
    const { number, items, atOnce } = assertDefined(state.wave);
    const runStep = async (item: number): Promise<void> => {
      const pointer = { runId: own.runId, attempt: state.attempt, wave: number, item };
      const begun = await retrying(() => beginStep(pointer, environment, (driver) => driver));
      if (!begun) return;
      const { name, runId } = begun;
      tell?.({ kind: "step", name, runId, status: "running" });
      const { status, seconds } = await driveAny(new RunStore(own.lake, runId), begun.attempt, begun.concurrency);
      tell?.({ kind: "step", name, runId, status, seconds });
    };
    // The other steps end before the run does, even if one cannot be begun.
    await pMap(items, runStep, { concurrency: atOnce, stopOnError: false }).catch(({ errors }) =>
      Promise.reject(errors[0]),
    );
  };

  return driveAny(run, attempt, workers.count, listener);
}
