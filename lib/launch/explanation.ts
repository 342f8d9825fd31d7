import { assertDefined, sumOf, unique } from "../base/collections.js";
import { formatSize } from "../base/sizes.js";
import { formatCount, plural } from "../base/words.js";
import { RATES } from "../cost/model/rates.js";
import { type ModelledStage, modelRun } from "../cost/model/run.js";
import { type Cost, costOf } from "../cost/usage.js";
import { isPipeline } from "../dataset/pipeline.js";
import type { Exchange, PhysicalPlan, Sink, Stage, StageInput, WritePlan } from "../plan/physical.js";
import { printPhysicalPlan } from "../plan/physical-printer.js";
import { printLogicalPlan } from "../plan/printer.js";
import { planRun } from "../runs/handlers/planning.js";
import { localMachine } from "../runs/local/machine.js";
import { chosenStage, isIdle } from "../scheduler/choices.js";
import { packSplits, producersOf } from "../scheduler/tasks.js";
import { planUnpacking } from "../scheduler/unpack.js";
import { namesOf, type Schema, visible } from "../sql/schema.js";
import type { Traffic } from "../storage/storage.js";
import { Stores } from "../storage/stores.js";
import { localEnvironment } from "./environment.js";
import type { JobCall } from "./job-call.js";
import type { StepExplanation } from "./steps-explanation.js";
import { type Target, targetOf } from "./target.js";

export interface Explanation {
  readonly job: string;
  readonly stages: readonly {
    readonly label: string;
    /** Null where they are planned from measured sizes. */
    readonly tasks: number | null;
    readonly modelled: Traffic & { readonly tasks: number; readonly seconds: number };
    readonly after: readonly number[];
    readonly steps: readonly string[];
  }[];
  readonly outputs: readonly (Pick<WritePlan, "table" | "partitionBy"> & {
    readonly mode: string;
    readonly columns: Schema;
  })[];
  /** Modelled, like the time, for a stack with the default concurrency. Time spent in UDFs is not included. */
  readonly estimatedCost: Cost;
  readonly modelledSeconds: number;
  /** With `--verbose`: the logical plan before and after the optimizer, and the physical plan. */
  readonly plans?: { readonly bound: string; readonly optimized: string; readonly physical: string };
  /** Of a pipeline, which has no stages of its own. */
  readonly steps?: readonly StepExplanation<Explanation>[];
}

export async function explanationOf(call: JobCall): Promise<Explanation> {
  const { job, request, source, flags } = call;
  if (!isPipeline(job)) return jobExplanation(call, await targetOf(flags));
  const target = await targetOf(flags);
  const [{ stepsOf: expand }, { explainSteps }] = await Promise.all([
    import("../pipelines/expand.js"),
    import("./steps-explanation.js"),
  ]);
  const explained = await explainSteps(
    await expand(job, request, localEnvironment({ lake: target.lake, source })),
    // Each has its own tally of requests.
    async (own) =>
      jobExplanation(
        { ...call, request: { ...request, ...own } },
        { ...target, stores: await Stores.open(target.lake) },
      ),
    target.stack !== undefined,
  );
  const outputs = explained.steps.flatMap(({ explanation }) => explanation?.outputs ?? []);
  return { job: job.name, stages: [], outputs, ...explained };
}

async function jobExplanation(
  { request, source, flags }: JobCall,
  { lake, stores, stack }: Target,
): Promise<Explanation> {
  let logical = { bound: "", optimized: "" };
  const { plan } = await planRun(
    request,
    localEnvironment({ lake, memory: flags.memory, source }),
    stores,
    ({ bound, optimized }) => {
      if (flags.verbose) logical = { bound: printLogicalPlan(bound), optimized: printLogicalPlan(optimized) };
    },
  );
  const model = modelRun({ plan, machine: localMachine(flags.memory), rates: RATES }, stores.traffic);
  const stages = plan.stages.map((planned, index) => {
    const stage = chosenStage(plan, index);
    return {
      label: stage.label,
      tasks: isIdle(stage) ? 0 : knownTasks(plan, stage),
      modelled: modelledOf(assertDefined(model.stages[index])),
      after: producersOf(plan, index).map((producer) => producer + 1),
      steps: isIdle(stage)
        ? ["runs only if a join's side turns out larger or smaller than estimated"]
        : stepsOf(plan, stage, planned),
    };
  });
  const outputs = plan.writes.map(({ table, mode, edit, partitionBy, schema }) => ({
    table,
    mode: edit?.operation ?? mode,
    partitionBy,
    columns: schema,
  }));
  const plans = flags.verbose ? { ...logical, physical: printPhysicalPlan(plan) } : undefined;
  const cost = costOf(model.usage, stack !== undefined);
  return { job: request.job, stages, outputs, estimatedCost: cost, modelledSeconds: model.seconds, plans };
}

/** Of a stage as the estimates have it. `planned` has its other choices too. */
function stepsOf(plan: PhysicalPlan, stage: Stage, planned: Stage): string[] {
  if (stage.kind !== "pipeline" || planned.kind !== "pipeline") return [];
  return [
    ...(stage.fallback ? [`falls back to one task, for ${stage.fallback}`] : []),
    ...stage.inputs.flatMap((input) => describeInput(plan, input)),
    ...(stage.sinks.length < planned.sinks.length
      ? ["chooses between a broadcast and a shuffle by the measured size"]
      : []),
    ...stage.sinks.map((sink) => describeSink(plan, sink)),
  ];
}

function modelledOf({ tasks, seconds, traffic }: ModelledStage): Explanation["stages"][number]["modelled"] {
  return { tasks, seconds, ...traffic };
}

function knownTasks(plan: PhysicalPlan, stage: Stage): number | null {
  if (stage.kind === "merge") return null;
  if (stage.kind === "unpack") return planUnpacking(assertDefined(plan.scans[stage.scan])).length;
  if (stage.single) return 1;
  const from = stage.inputs.find((input) => !input.whole)?.from;
  const scan = from && "scan" in from ? plan.scans[from.scan] : undefined;
  return scan && !scan.pieces.some((split) => split.packed) ? packSplits(plan, stage, scan).length : null;
}

function describeInput(plan: PhysicalPlan, { from, columns, filters = [] }: StageInput): string[] {
  if (!("scan" in from)) return [];
  const { label, pieces: splits, total, notes, warnings } = assertDefined(plan.scans[from.scan]);
  const files = `${formatCount(unique(splits.map((split) => split.address)).length)} of ${plural(total.files, "file")}`;
  const bytes = `${formatSize(sumOf(splits, (split) => split.bytes))} of ${formatSize(total.bytes)}`;
  return [
    `reads ${label}: ${files}, ${bytes}; columns: ${namesOf(visible(columns)).join(", ") || "none"}`,
    ...filters.map(({ column }) => `prunes ${label} by the values of ${column.name} that the other side of a join has`),
    ...notes,
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
}

function describeSink(plan: PhysicalPlan, sink: Sink): string {
  if (sink.onlySkewedKeys) return "hands on the partial aggregates of a skewed key, if it has had to split one";
  switch (sink.kind) {
    case "exchange":
      return describeExchange(assertDefined(plan.exchanges[sink.exchange]));
    case "check":
      return `checks ${plan.checks?.[sink.check]?.name}`;
    case "deliver": {
      const { destination, format, partitionBy } = assertDefined(plan.deliveries?.[sink.delivery]);
      return `writes ${destination} (${format})${partitionBy.length > 0 ? `, partitioned by ${partitionBy.join(", ")}` : ""}`;
    }
    case "count":
      return `counts ${sink.counter}`;
    case "reject":
      return "counts and keeps the rows that it drops";
    case "changes":
      return `notes which rows of ${assertDefined(plan.writes[sink.write]).table} change`;
    case "write": {
      const { table, mode, edit, key, partitionBy } = assertDefined(plan.writes[sink.write]);
      if (key) return `writes ${table} (upsert), by further stages that are planned once its rows are known`;
      return `writes ${table} (${edit?.operation ?? mode})${partitionBy.length > 0 ? `, partitioned by ${partitionBy.join(", ")}` : ""}`;
    }
  }
}

function describeExchange({ partitioning, isResult }: Exchange): string {
  if (isResult) return "gives the result";
  if (partitioning.kind === "none" && partitioning.onlySample) return "samples the sort key";
  if (partitioning.kind === "hash") return `shuffles by ${partitioning.keys.join(", ")}`;
  return { none: "hands its rows on", roundRobin: "shuffles evenly", range: "shuffles by ranges of the sort key" }[
    partitioning.kind
  ];
}
