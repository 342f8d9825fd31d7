import { removeAbandonedScratch } from "../lib/base/scratch.js";
import type { RunState } from "../lib/runs/handlers/plan.js";
import type { TaskPointer } from "../lib/runs/records.js";
import type { ScriptFile } from "../lib/script/files.js";
import type { TriggerEvent } from "../lib/triggers/events.js";
import type { CaughtEvent, Ending } from "./caught.js";
import { type JobsModule, lambdaEnvironment, triggerSettings } from "./environment.js";
import { log, logged } from "./log.js";

export interface Handlers {
  /** Also records what the state machine has caught. */
  plan(event: RunState | CaughtEvent): Promise<RunState | Ending>;
  /** The Map collects what its tasks return, so that must be tiny. */
  work(event: TaskPointer): Promise<0>;
  commit(event: RunState): Promise<RunState>;
  trigger(event: TriggerEvent): Promise<void>;
}

/** The functions share one bundle, and each loads only its own part of it. */
export function createHandlers(ownJobs?: JobsModule, scripts: readonly ScriptFile[] = []): Handlers {
  const environment = lambdaEnvironment(ownJobs, scripts);
  removeAbandonedScratch();
  return {
    async plan(event) {
      if ("caught" in event) {
        const { recordCaught } = await import("./caught.js");
        return logged("fail", event, () => recordCaught(event, environment));
      }
      const { plan } = await import("../lib/runs/handlers/plan.js");
      return logged("plan", event, () => plan(event, environment));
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
    async trigger(event) {
      const { trigger } = await import("../lib/triggers/trigger.js");
      const runId = await trigger(event, triggerSettings());
      const key = event.kind === "schedule" ? undefined : event.object.key;
      log.info({ step: event.kind, key, runId, ignored: runId === undefined });
    },
  };
}
