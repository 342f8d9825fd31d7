import { removeAbandonedScratch } from "../lib/base/scratch.js";
import type { StepsState } from "../lib/pipelines/advance.js";
import type { RunState } from "../lib/runs/handlers/plan.js";
import type { TaskPointer } from "../lib/runs/records.js";
import type { JobFiles } from "../lib/script/files.js";
import type { EndedEvent, TriggerEvent } from "../lib/triggers/events.js";
import type { CaughtEvent, Ending } from "./caught.js";
import {
  announceSettings,
  type JobsModule,
  lambdaEnvironment,
  stackConcurrency,
  triggerSettings,
} from "./environment.js";
import { log, logged } from "./log.js";
import type { PlanState } from "./plan.js";
import type { StepExecution, StepsEvent } from "./steps.js";

export interface Handlers {
  /** Also records what the state machine has caught. */
  plan(event: PlanState | CaughtEvent): Promise<PlanState | StepsState | Ending>;
  /** The Map collects what its tasks return, so that must be tiny. */
  work(event: TaskPointer): Promise<0>;
  commit(event: RunState): Promise<RunState>;
  /** Drives pipelines and backfills, and sends the event that every run ends with. */
  steps(event: StepsEvent | EndedEvent): Promise<StepsState | StepExecution | 0>;
  trigger(event: TriggerEvent | EndedEvent): Promise<void>;
}

/** The functions share one bundle, and each loads only its own part of it. */
export function createHandlers(ownJobs?: JobsModule, inSql: JobFiles = { scripts: [] }): Handlers {
  const environment = lambdaEnvironment(ownJobs, inSql);
  removeAbandonedScratch();
  return {
    async plan(event) {
      if ("caught" in event) {
        const { recordCaught } = await import("./caught.js");
        return logged("fail", event, () => recordCaught(event, environment));
      }
      const { planOrPrepare } = await import("./plan.js");
      return logged("plan", event, () => planOrPrepare(event, environment, stackConcurrency()));
    },
    async work(pointer) {
      const { work } = await import("../lib/runs/handlers/work.js");
      const working = logged("work", pointer, () => work(pointer, environment));
      // Lambda would retry a second copy that threw, since nobody waits for it.
      await (pointer.speculative ? working.catch(() => undefined) : working);
      return 0;
    },
    async commit(state) {
      const { commit } = await import("../lib/runs/handlers/commit.js");
      return logged("commit", state, () => commit(state, environment));
    },
    async steps(event) {
      if (!("ended" in event)) return (await import("./steps.js")).handleSteps(event, environment);
      await announce(event);
      return 0;
    },
    async trigger(event) {
      if ("ended" in event) return announce(event);
      const { trigger } = await import("../lib/triggers/trigger.js");
      const runId = await trigger(event, triggerSettings());
      const key = "object" in event ? event.object.key : undefined;
      log.info({ step: event.kind, key, runId, ignored: runId === undefined });
    },
  };
}

async function announce({ ended }: EndedEvent): Promise<void> {
  await (await import("../lib/triggers/announce.js")).announce(ended, announceSettings());
}
