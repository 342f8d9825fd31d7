import { isPipeline } from "../dataset/pipeline.js";
import { type Environment, invoke } from "../runs/handlers/environment.js";
import type { AttemptPointer } from "../runs/records.js";

/** Records the steps of a pipeline's run, or a backfill's. False for a job's. Idempotent. */
export function prepareSteps(pointer: AttemptPointer, environment: Environment): Promise<boolean> {
  return invoke(pointer, environment, {}, async ({ run, stores }) => {
    const request = await run.request.read();
    const slot = run.steps(pointer.attempt);
    if (request.backfill) {
      await slot.putIfAbsent({ steps: request.backfill.steps });
      return true;
    }
    if (request.script || request.within) return false;
    const job = (await environment.jobs(request.job)).find(({ name }) => name === request.job);
    if (!job || !isPipeline(job)) return false;
    const [{ stepsOf }, { footprintOfSteps }] = await Promise.all([import("./expand.js"), import("./footprint.js")]);
    await slot.once(async () => {
      const steps = await stepsOf(job, request, environment);
      const withUploads = steps.map((step) => ({ ...step, request: { ...step.request, uploads: request.uploads } }));
      return { steps, footprint: await footprintOfSteps(withUploads, environment, stores) };
    });
    return true;
  });
}
