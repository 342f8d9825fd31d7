import type { RunSummary } from "../runs/records.js";
import type { RunStore } from "../runs/run-store.js";
import { StepLog } from "../runs/step-log.js";
import { recordedSummary } from "../runs/summary.js";

export type StepEvent =
  /** For another pipeline's run. */
  | { readonly kind: "waiting"; readonly runId: string }
  | {
      readonly kind: "step";
      readonly name: string;
      readonly runId: string;
      readonly status: RunSummary["status"];
      readonly seconds?: number;
    };

export type StepListener = (event: StepEvent) => void;

/** Gives a function that tells what the steps of an attempt that runs elsewhere have done since it was last called. */
export function stepFollower(run: RunStore, attempt: number, listener: StepListener): () => Promise<void> {
  const told = new Map<string, string>();
  let number = 0;
  let hasWaited = false;
  return async () => {
    for (; ; number++) {
      // Read first: once the next wave is there, this one has ended.
      const [wave, next] = await Promise.all([run.wave(attempt, number).find(), run.wave(attempt, number + 1).find()]);
      const ahead = !wave && !hasWaited && (await run.waiting(attempt).find());
      if (ahead) listener({ kind: "waiting", runId: ahead.runId });
      hasWaited ||= Boolean(ahead);
      if (!wave) return;
      const open = wave.steps.map(({ name }) => name).filter((name) => (told.get(name) ?? "running") === "running");
      for (const { name, last, summary } of await new StepLog(run.lake, wave.log, recordedSummary).statesOf(open)) {
        if (!summary || last?.by.runId !== run.runId || last.by.attempt !== attempt) continue;
        const { runId, status, seconds } = summary;
        if (told.get(name) !== status) listener({ kind: "step", name, runId, status, seconds });
        told.set(name, status);
      }
      if (!next) return;
    }
  };
}
