import { assertDefined, groupBy, pack, sumOf } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { KB } from "../base/sizes.js";
import type { Split } from "../formats/format.js";
import { PARQUET_WORK_PER_BYTE } from "../formats/parquet/split.js";
import type {
  Exchange,
  PhysicalPlan,
  PipelineStage,
  Reader,
  ScanPlan,
  Stage,
  StageInput,
  Step,
} from "../plan/physical.js";
import { lightPartitionsFor, lightScanWorkFor, MOST_PARTITIONS, reducerWorkFor, UDF_TASKS } from "../plan/sizing.js";
import type { ExchangeSink, StagePlan, TaskInput, TaskOutput, TaskPlan } from "../plan/task.js";
import { assignPartitions } from "./assignment.js";
import { chosenStage, isIdle, measuredFor } from "./choices.js";
import { planMerges } from "./merge.js";
import { rangeBounds } from "./range-bounds.js";
import { planRewrites } from "./rewrites.js";
import { blockRangesOf, type Delivery, deliveriesTo, workIn } from "./shuffle.js";
import { planUnpacking, withUnpacked } from "./unpack.js";

/** What earlier stages have left for this one. */
export interface History {
  /** Of the stages that `producersOf` names, in order. */
  readonly outputs: readonly TaskOutput[];
  /** Of the stages that `siblingsOf` names. */
  readonly siblings: readonly StagePlan[];
  /** The outputs are made up, so the planner's estimates make the choices. */
  readonly isModelled?: boolean;
}

/** Opening a split costs about this much, which limits a task to some thousands of them. */
const SPLIT_COST = 16 * KB;

/** Each such task takes a round of the state machine's loop, whose history is limited. */
const MOST_TASKS_IN_TURN = 1000;

export const readsFrom = (stage: Stage): number[] =>
  stage.kind !== "pipeline" ? [] : stage.inputs.flatMap(({ from }) => ("exchange" in from ? [from.exchange] : []));
export const sendsTo = (stage: Stage): number[] =>
  stage.kind !== "pipeline" ? [] : stage.sinks.flatMap((sink) => (sink.kind === "exchange" ? [sink.exchange] : []));

export function writesTable(stage: Stage): boolean {
  return stage.kind === "pipeline" ? stage.sinks.some((sink) => "write" in sink) : stage.kind === "merge";
}

function earlierStages(plan: PhysicalPlan, index: number, test: (stage: Stage) => boolean): number[] {
  return plan.stages.flatMap((stage, at) => (at < index && test(stage) ? [at] : []));
}

/** The stages whose output a stage reads. */
export function producersOf(plan: PhysicalPlan, index: number): number[] {
  const stage = assertDefined(plan.stages[index]);
  if (stage.kind === "merge") return earlierStages(plan, index, writesTable);
  if (stage.kind === "unpack") return [];
  const needed = [
    ...readsFrom(stage),
    ...measuredFor(plan, stage),
    ...sendsTo(stage).flatMap((exchange) => samplesFor(assertDefined(plan.exchanges[exchange]))),
  ];
  return earlierStages(plan, index, (other) =>
    other.kind === "unpack"
      ? stage.inputs.some(({ from }) => "scan" in from && from.scan === other.scan)
      : sendsTo(other).some((exchange) => needed.includes(exchange)),
  );
}

function samplesFor({ partitioning }: Exchange): number[] {
  return partitioning.kind === "range" ? [partitioning.sampled] : [];
}

/** The earlier stages that a stage must agree with on a number of partitions. */
export function siblingsOf(plan: PhysicalPlan, index: number): number[] {
  const exchanges = sendsTo(assertDefined(plan.stages[index])).flatMap((exchange) => partitionedAlike(plan, exchange));
  return earlierStages(plan, index, (other) => sendsTo(other).some((exchange) => exchanges.includes(exchange)));
}

function consumerOf(plan: PhysicalPlan, exchange: number): PipelineStage {
  const readers = plan.stages.filter((stage): stage is PipelineStage => readsFrom(stage).includes(exchange));
  // Another stage may read all its partitions together.
  const byPartition = ({ inputs }: PipelineStage): boolean =>
    inputs.some(({ from, whole }) => !whole && "exchange" in from && from.exchange === exchange);
  return assertDefined(readers.find(byPartition) ?? readers[0]);
}

/** The exchange itself and, for one side of a join, the other. */
function partitionedAlike(plan: PhysicalPlan, exchange: number): number[] {
  if (plan.exchanges[exchange]?.partitioning.kind === "none") return [];
  return readsFrom(consumerOf(plan, exchange)).filter((other) => plan.exchanges[other]?.partitioning.kind !== "none");
}

export function runsInTurn(stage: Stage): boolean {
  return stage.kind === "pipeline" && stage.steps.some((step) => step.kind === "code" && step.oneAtATime);
}

/** Whether two copies of one of its tasks may run at once. */
export function maySpeculate(stage: Stage): boolean {
  const forbids = (step: Step): boolean => step.kind === "code" && !step.speculative;
  return stage.kind !== "pipeline" || !(runsInTurn(stage) || stage.steps.some(forbids));
}

export function runsUdf(stage: Stage): boolean {
  return stage.kind === "pipeline" && stage.steps.some((step) => step.kind === "code");
}

/** Makes a stage's tasks from the measured output of the stages before it. */
export function planTasks(
  plan: PhysicalPlan,
  index: number,
  history: History,
): { stagePlan: StagePlan; tasks: TaskPlan[] } {
  const stage = chosenStage(plan, index, history.isModelled ? undefined : history.outputs);
  if (isIdle(stage))
    return { tasks: [], stagePlan: { stage, tasks: 0, shares: {}, readers: {}, outlets: {}, writes: {} } };
  if (stage.kind !== "pipeline") {
    const tasks =
      stage.kind === "merge"
        ? [...planRewrites(plan, history.outputs), ...planMerges(history.outputs)]
        : planUnpacking(assertDefined(plan.scans[stage.scan]));
    const readers = readersOf(plan, stage.kind === "merge" ? [] : [stage.scan]);
    return {
      tasks,
      stagePlan: { stage, tasks: tasks.length, shares: {}, readers, outlets: {}, writes: { ...plan.writes } },
    };
  }
  const inputs = stage.inputs.map((input) => ({ ...input, ...contentOf(plan, input, history) }));
  const whole = inputs.filter((input) => input.whole);
  const divided = inputs.filter((input) => !input.whole);
  const tasks = stage.single ? [{}] : divide(plan, stage, divided);
  if (tasks.length === 0 && stage.runsIfEmpty)
    tasks.push({
      shares: Object.fromEntries(
        divided.map(({ relation, scan }) => [relation, scan ? { pieces: [] } : { blocks: [] }]),
      ),
    });
  if (runsInTurn(stage) && tasks.length > MOST_TASKS_IN_TURN) {
    throw new JobError(
      `a stage with oneAtATime may have ${MOST_TASKS_IN_TURN} tasks, and this one has ${tasks.length}`,
    );
  }
  const work = sumOf(
    inputs,
    (input) => sumOf(input.scan?.pieces ?? [], (split) => split.work) + workIn(input.deliveries),
  );

  const taskInputOf = ({ scan, deliveries }: Input): TaskInput =>
    scan ? { pieces: scan.pieces } : { blocks: blockRangesOf(deliveries) };
  const scans = stage.inputs.flatMap(({ from }) => ("scan" in from ? [from.scan] : []));
  const writes = stage.sinks.flatMap((sink) => ("write" in sink ? [[sink.write, plan.writes[sink.write]]] : []));
  const stagePlan: StagePlan = {
    stage,
    tasks: tasks.length,
    shares: Object.fromEntries(whole.map((input) => [input.relation, taskInputOf(input)])),
    readers: readersOf(plan, scans),
    inlets: Object.fromEntries(
      readsFrom(stage).map((exchange) => [exchange, assertDefined(plan.exchanges[exchange]).partitioning]),
    ),
    outlets: Object.fromEntries(
      sendsTo(stage).map((exchange) => [exchange, exchangeSinkFor(plan, exchange, work, history)]),
    ),
    writes: Object.fromEntries(writes),
  };
  return { stagePlan, tasks };
}

function readersOf(plan: PhysicalPlan, scans: readonly number[]): StagePlan["readers"] {
  const readerOf = ({ format, settings }: ScanPlan): Reader => ({ format, settings });
  return Object.fromEntries(scans.map((scan) => [scan, readerOf(assertDefined(plan.scans[scan]))]));
}

interface Input extends StageInput {
  readonly scan?: ScanPlan;
  readonly deliveries: readonly Delivery[];
}

function contentOf(plan: PhysicalPlan, { from }: StageInput, history: History): Pick<Input, "scan" | "deliveries"> {
  return "scan" in from
    ? { scan: withUnpacked(assertDefined(plan.scans[from.scan]), from.scan, history.outputs), deliveries: [] }
    : { deliveries: deliveriesTo(from.exchange, history.outputs) };
}

/** The splits of each task of a stage that reads a scan. */
export function packSplits(plan: PhysicalPlan, stage: PipelineStage, scan: ScanPlan): Split[][] {
  const costOf = (split: Split): number => Math.max(split.work, Math.min(SPLIT_COST, scan.taskWork / 16));
  if (!isLightScan(plan, stage, scan)) return pack(scan.pieces, scan.taskWork, costOf);
  const total = sumOf(scan.pieces, costOf);
  const each = total / Math.ceil(total / lightScanWorkFor(total, scan.taskWork));
  // By where each split's middle falls, so that the tasks are alike, and no more than intended.
  let before = 0;
  const taskOf = (split: Split): number => {
    before += costOf(split);
    return Math.floor((before - costOf(split) / 2) / each);
  };
  return [...groupBy(scan.pieces, taskOf).values()];
}

function isLightScan({ tuning, exchanges }: PhysicalPlan, stage: PipelineStage, { format }: ScanPlan): boolean {
  const isForSort = (exchange: number): boolean => {
    const { partitioning } = assertDefined(exchanges[exchange]);
    return partitioning.kind === "range" || (partitioning.kind === "none" && partitioning.sampleKey !== undefined);
  };
  return (
    format === "parquet" &&
    !tuning.splitSize &&
    !runsUdf(stage) &&
    !writesTable(stage) &&
    !sendsTo(stage).some(isForSort)
  );
}

/** A stage that is not single reads one scan, one unpartitioned exchange, or exchanges that are partitioned alike. */
function divide(plan: PhysicalPlan, stage: PipelineStage, inputs: readonly Input[]): TaskPlan[] {
  const { relation, from, scan, deliveries } = assertDefined(inputs[0]);
  if ("scan" in from)
    return packSplits(plan, stage, assertDefined(scan)).map((splits) => ({
      shares: { [relation]: { pieces: splits } },
    }));

  const { partitioning, partitions, coarse } = assertDefined(plan.exchanges[from.exchange]);
  const { tuning } = plan;
  const usual = reducerWorkFor(
    sumOf(inputs, (input) => workIn(input.deliveries)),
    runsUdf(stage),
  );
  const taskWork = tuning.splitSize ? tuning.splitSize * PARQUET_WORK_PER_BYTE : usual;
  if (partitioning.kind === "none") {
    const filled = deliveries.filter((delivery) => delivery.rows > 0);
    return pack(filled, taskWork, (delivery) => workIn([delivery])).map((own) => ({
      shares: { [relation]: { blocks: blockRangesOf(own) } },
    }));
  }
  // Partitions that the user asked for are never coalesced.
  const merges = coarse || (partitions ?? tuning.partitions) === undefined;
  return assignPartitions(inputs, { taskWork, merges }).map(({ blocks, skewed }) => ({
    skewed: skewed || undefined,
    shares: Object.fromEntries(inputs.map((input, at) => [input.relation, { blocks: assertDefined(blocks[at]) }])),
  }));
}

function exchangeSinkFor(plan: PhysicalPlan, index: number, stageWork: number, history: History): ExchangeSink {
  const exchange = assertDefined(plan.exchanges[index]);
  const { partitioning } = exchange;
  if (partitioning.kind === "none") return { ...exchange, partitions: 1 };

  const alike = partitionedAlike(plan, index);
  const agreed = history.siblings.flatMap((sibling) => alike.flatMap((other) => sibling.outlets[other] ?? []))[0];
  const partitions =
    agreed?.partitions ?? exchange.partitions ?? plan.tuning.partitions ?? partitionsFor(plan, index, stageWork);
  if (partitioning.kind !== "range") return { ...exchange, partitions };
  return {
    ...exchange,
    partitions,
    bounds: rangeBounds(deliveriesTo(partitioning.sampled, history.outputs), partitions),
  };
}

/** This stage's input has been measured. Any other producer's size is still an estimate. */
function partitionsFor(plan: PhysicalPlan, exchange: number, stageWork: number): number {
  const alike = partitionedAlike(plan, exchange);
  const producers = plan.stages.filter((stage) => sendsTo(stage).some((other) => alike.includes(other)));
  const guess = producers.length > 1 ? sumOf(alike, (other) => assertDefined(plan.exchanges[other]).work) : 0;
  const work = Math.max(stageWork, guess);
  const consumer = consumerOf(plan, exchange);
  const code = runsUdf(consumer);
  const usual = Math.max(code ? UDF_TASKS : 1, Math.ceil(work / reducerWorkFor(work, code)));
  const isLight = plan.exchanges[exchange]?.partitioning.kind === "hash" && !code && !writesTable(consumer);
  return Math.min(MOST_PARTITIONS, isLight ? lightPartitionsFor(usual) : usual);
}
