import { removeAbandonedScratch } from "../lib/base/scratch.js";
import type { RunState } from "../lib/runs/handlers/plan.js";
import type { TaskPointer } from "../lib/runs/records.js";
import { type Caught, failureOf } from "./caught.js";
import { type JobsModule, lambdaEnvironment } from "./environment.js";

type PlanEvent = RunState & Partial<TaskPointer> & { readonly caught?: Caught };

export interface Handlers {
  /** Also records what the state machine has caught. */
  plan(event: PlanEvent): Promise<RunState | 0>;
  /** The Map gathers what its tasks return, so that must be next to nothing. */
  work(event: TaskPointer): Promise<0>;
  commit(event: RunState): Promise<0>;
}

/** The functions share one bundle, and each loads only its own part of it. */
export function createHandlers(ownJobs?: JobsModule): Handlers {
  const environment = lambdaEnvironment(ownJobs);
  removeAbandonedScratch();
  return {
    async plan({ caught, ...state }) {
      if (!caught) return (await import("../lib/runs/handlers/plan.js")).plan(state, environment);
      const { blame, fail } = await import("../lib/runs/handlers/fail.js");
      if (state.item)
        await blame(state, { ...failureOf(caught), stage: state.stage, task: state.item.task }, environment);
      else await fail(state, failureOf(caught), environment);
      return 0;
    },
    async work(pointer) {
      await (await import("../lib/runs/handlers/work.js")).work(pointer, environment);
      return 0;
    },
    async commit(state) {
      await (await import("../lib/runs/handlers/commit.js")).commit(state, environment);
      return 0;
    },
  };
}
