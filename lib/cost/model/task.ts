import { assertDefined, sumOf } from "../../base/collections.js";
import { CHUNK_BYTES, PART_BYTES } from "../../base/transfer-sizes.js";
import { HEAD_BYTES } from "../../formats/containers/chunks.js";
import type { Split } from "../../formats/format.js";
import { MAX_RECORD_BYTES } from "../../formats/limits.js";
import { TAIL_BYTES } from "../../formats/parquet/local-copy.js";
import { PARQUET_WORK_PER_BYTE } from "../../formats/parquet/split.js";
import type { PhysicalPlan, PipelineStage, Sink, StageInput } from "../../plan/physical.js";
import { isWorthPublishing } from "../../plan/sizing.js";
import type { StagePlan, TaskInput, TaskPlan } from "../../plan/task.js";
import { runsUdf } from "../../scheduler/tasks.js";
import { SMALL_REQUESTS_AT_ONCE, type Traffic } from "../../storage/storage.js";
import { TARGET_FILE_BYTES } from "../../tables/files.js";
import type { Machine } from "../usage.js";
import { ONE_CORE_BYTES, type Rates } from "./rates.js";

export interface Setting {
  readonly plan: PhysicalPlan;
  readonly machine: Machine;
  readonly rates: Rates;
}

/** What a task hands to one of its stage's sinks, as bytes of Parquet. */
export interface Outflow {
  readonly sink: Extract<Sink, { kind: "exchange" | "write" }>;
  readonly bytes: number;
  /** How many table files. With 0, the rows go into the task's shuffle object. */
  readonly files: number;
}

export interface ModelledTask {
  readonly traffic: Traffic;
  readonly computeSeconds: number;
  readonly seconds: number;
  readonly outflows: readonly Outflow[];
}

interface Reading {
  readonly gets: number;
  readonly bytes: number;
  /** The size of its rows as Parquet. */
  readonly packed: number;
  readonly seconds: number;
}

/**
 * A task reads its stage's plan, the attempt's outcome and its own line of the task list, in two round trips. It ends
 * by writing its result.
 */
const RECORDS = { gets: 3, puts: 1, turns: 3 };
/**
 * To find the record boundary at each end of a text split. With no quotes nearby, that reads back one longest record.
 */
const GETS_PER_CUT = 3;

const chunksIn = (bytes: number): number => Math.ceil(bytes / CHUNK_BYTES);
const uploadPartsIn = (bytes: number): number => Math.ceil(bytes / PART_BYTES);

function readingOfSplit({ file, bytes, work }: Split, rates: Rates): Reading {
  if (work === bytes * PARQUET_WORK_PER_BYTE) {
    const tail = Math.min(file.bytes, TAIL_BYTES);
    const rest = Math.min(bytes, file.bytes - tail);
    return { gets: 1 + chunksIn(rest), bytes: tail + rest, packed: bytes, seconds: bytes / rates.read };
  }
  const head = Math.min(file.bytes, HEAD_BYTES);
  const [cuts, rest] = bytes < file.bytes ? [2, bytes] : [0, bytes - head];
  const gets = 1 + cuts * GETS_PER_CUT + chunksIn(rest);
  return {
    gets,
    bytes: head + rest + cuts * Math.min(MAX_RECORD_BYTES, file.bytes),
    packed: work * rates.packing,
    seconds: work / rates.parse,
  };
}

function readingsOf(share: TaskInput, rates: Rates): Reading[] {
  if ("pieces" in share) return share.pieces.map((split) => readingOfSplit(split, rates));
  return share.blocks.map(({ sizes }) => {
    const bytes = sumOf(sizes, (size) => size);
    const seconds = bytes / rates.read + (sizes.length * rates.blockSeconds) / 2;
    return { gets: chunksIn(bytes), bytes, packed: bytes, seconds };
  });
}

function inputsOf({ shares = {}, merges = [], unpack }: TaskPlan, stagePlan: StagePlan): TaskInput[] {
  const blocks = merges.flatMap(({ fragments }) =>
    fragments.map(({ key, start, bytes }) => ({ key, start, sizes: [bytes] })),
  );
  return [...Object.values({ ...stagePlan.shares, ...shares }), { blocks }, { pieces: unpack ? [unpack.piece] : [] }];
}

/** The estimated fraction of a stage's input that reaches an exchange. For most filters and aggregates it is 1. */
function fractionSent(plan: PhysicalPlan, { inputs }: PipelineStage, exchange: number): number {
  const workOf = ({ from }: StageInput): number =>
    "scan" in from
      ? sumOf(assertDefined(plan.scans[from.scan]).pieces, (split) => split.work)
      : assertDefined(plan.exchanges[from.exchange]).work;
  return Math.min(1, assertDefined(plan.exchanges[exchange]).work / Math.max(1, sumOf(inputs, workOf)));
}

/** Gives the model of one of a stage's tasks. */
export function taskModel(stagePlan: StagePlan, { plan, machine, rates }: Setting): (task: TaskPlan) => ModelledTask {
  const { stage } = stagePlan;
  const sinks =
    stage.kind === "pipeline" ? stage.sinks.filter((sink) => sink.kind === "exchange" || sink.kind === "write") : [];
  const shares = sinks.map((sink) =>
    sink.kind !== "exchange" ? 1 : sink.onlySkewedKeys ? 0 : fractionSent(plan, stage as PipelineStage, sink.exchange),
  );
  const regroups = stage.kind === "pipeline" && stage.steps.some((step) => step.kind === "sql" && !step.effort);

  return (task) => {
    const readings = inputsOf(task, stagePlan).flatMap((share) => readingsOf(share, rates));
    const total = (part: keyof Reading): number => sumOf(readings, (reading) => reading[part]);
    const packed = total("packed");
    const outflows = sinks.map((sink, at): Outflow => {
      const bytes = Math.ceil(packed * assertDefined(shares[at]));
      const isFile =
        sink.kind === "write" && (!sink.mayMerge || stagePlan.tasks === 1 || isWorthPublishing(bytes, bytes));
      return { sink, bytes, files: isFile ? Math.max(1, Math.ceil(bytes / TARGET_FILE_BYTES)) : 0 };
    });
    const merged = (task.merges ?? []).map(({ fragments }) => ({
      files: 1,
      bytes: sumOf(fragments, ({ bytes }) => bytes),
    }));
    const outputs = [...outflows, ...merged];
    const shuffled = task.unpack?.piece.work ?? sumOf(outputs, ({ files, bytes }) => (files === 0 ? bytes : 0));
    const written = task.unpack ? shuffled : sumOf(outputs, ({ bytes }) => bytes);
    // A multipart upload also takes a request to begin it and, except for a table's file, one to complete it.
    const puts =
      sumOf(outputs, ({ files, bytes }) => files && files * (1 + Math.max(1, uploadPartsIn(bytes / files)))) +
      (shuffled > PART_BYTES ? 2 + uploadPartsIn(shuffled) : Math.sign(shuffled));

    const slices = sumOf(outflows, ({ sink }) =>
      sink.kind === "exchange" ? assertDefined(stagePlan.outlets[sink.exchange]).partitions : 0,
    );
    const onOneCore =
      total("seconds") +
      (regroups ? packed / rates.regroup : 0) +
      written / rates.write +
      (slices * rates.blockSeconds) / 2;
    const computeSeconds = (rates.startSeconds + onOneCore) / Math.min(1, machine.memoryBytes / ONE_CORE_BYTES);
    const turns = RECORDS.turns + Math.ceil(readings.length / SMALL_REQUESTS_AT_ONCE) + Math.min(3, puts);
    return {
      traffic: {
        gets: RECORDS.gets + Number(runsUdf(stage)) + total("gets"),
        puts: RECORDS.puts + puts,
        bytesRead: total("bytes"),
        bytesWritten: written,
      },
      computeSeconds,
      // Assumes that computing and I/O do not overlap.
      seconds: computeSeconds + (total("bytes") + written) / rates.bandwidth + turns * rates.latencySeconds,
      outflows,
    };
  };
}
