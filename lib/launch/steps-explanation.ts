import pMap from "p-map";
import { groupBy, sumOf } from "../base/collections.js";
import { JobError, UsageError } from "../base/errors.js";
import { type Cost, costOf, totalCost } from "../cost/usage.js";
import { depthsOf } from "../pipelines/expand.js";
import type { StepPlan } from "../runs/records.js";

interface Estimated {
  readonly estimatedCost: Cost;
  readonly modelledSeconds: number;
}

export interface StepExplanation<Explained> extends Pick<StepPlan, "name" | "after"> {
  readonly job: string;
  /** Over the tables as they are now, before any earlier step has run. */
  readonly explanation?: Explained;
  /** Why it has none. */
  readonly unplanned?: string;
}

/** A step that follows others may need their tables, so only a first step's fault is an error. */
export async function explainSteps<Explained extends Estimated>(
  plans: readonly StepPlan[],
  explain: (request: StepPlan["request"]) => Promise<Explained>,
  billed: boolean,
): Promise<Estimated & { readonly steps: readonly StepExplanation<Explained>[] }> {
  const explainStep = async ({ name, after, request }: StepPlan): Promise<StepExplanation<Explained>> => {
    const step = { name, job: request.job, after };
    try {
      return { ...step, explanation: await explain(request) };
    } catch (error) {
      if (!(error instanceof JobError) || error instanceof UsageError) throw error;
      if (after.length > 0) return { ...step, unplanned: error.message };
      throw new JobError(`step ${name}: ${error.message}`, { cause: error });
    }
  };
  const steps = await pMap(plans, explainStep, { concurrency: 1 });
  const depths = depthsOf(plans);
  const waves = groupBy(steps, ({ name }) => depths.get(name)).values();
  return {
    steps,
    estimatedCost: totalCost(
      costOf({}, billed),
      steps.flatMap(({ explanation }) => explanation?.estimatedCost ?? []),
    ),
    modelledSeconds: sumOf(waves, (wave) =>
      Math.max(...wave.map(({ explanation }) => explanation?.modelledSeconds ?? 0)),
    ),
  };
}
