import { assertDefined, sumOf, unique } from "../base/collections.js";
import { JobError, within } from "../base/errors.js";
import { exhaustedResourceIn } from "../base/resource-exhausted.js";
import type { LineSpan, OpenedSplits } from "../formats/format.js";
import { writeParquet } from "../formats/parquet/write.js";
import { REASON } from "../formats/rejects.js";
import type { Malformed, Tally } from "../plan/checks.js";
import type { DeliveredBlock } from "../plan/delivery.js";
import {
  HAS_SPLIT_KEY,
  type PipelineStage,
  type Sink,
  type StageInput,
  type Step,
  type UdfStep,
} from "../plan/physical.js";
import type { RejectFile, Sent, StagePlan, TaskInput, TaskOutput, TaskPlan, Written } from "../plan/task.js";
import { type RowWarning, WARNINGS_PER_REASON } from "../plan/task.js";
import type { Udf } from "../plan/udf.js";
import { findColumn, SOURCE } from "../sql/schema.js";
import { literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { firstRows, tallyRows } from "./checks.js";
import { Counters } from "./counters.js";
import { sendForDelivery } from "./delivery.js";
import { send } from "./exchange.js";
import { mergeFragments } from "./merge.js";
import { openInput, Relations } from "./relations.js";
import { ShuffleObject } from "./shuffle-object.js";
import { streamableTail, type Tail } from "./streaming.js";
import { rewriteGroup, sendChanges, spoolRows } from "./table-edits.js";
import { writeTable } from "./table-sink.js";
import type { Consumer } from "./udf/run.js";
import { unpack } from "./unpack.js";

const WARNING_LENGTH = 500;

const unlessEmpty = <T>(list: readonly T[]): readonly T[] | undefined => (list.length > 0 ? list : undefined);

export interface Assignment {
  readonly stagePlan: StagePlan;
  readonly task: TaskPlan;
  readonly index: number;
  /** The number of the run's attempt. */
  readonly attempt: number;
  /** Unique to this try at the task. */
  readonly shuffleKey: string;
  readonly rejectsPrefix: string;
  /** Builds the job again, to get its UDFs. */
  udfs(): Promise<readonly Udf[]>;
}

/** Runs one task. Nothing that it writes counts until the caller has stored what it returns. */
export function runTask(assignment: Assignment, workspace: Workspace): Promise<TaskOutput> {
  return new RunningTask(assignment, workspace).run();
}

class RunningTask {
  private readonly object: ShuffleObject;
  private readonly shares: Readonly<Record<string, TaskInput>>;
  private readonly opened: OpenedSplits[] = [];
  private readonly counters = new Counters();
  private readonly sent: Sent[] = [];
  private readonly written: Written[] = [];
  private readonly delivered: DeliveredBlock[] = [];
  private readonly rejects: RejectFile[] = [];
  private readonly malformed: Malformed[] = [];
  private readonly tallies: Tally[] = [];
  private readonly warnings: RowWarning[] = [];
  private readonly spans: Record<number, readonly LineSpan[]> = {};

  constructor(
    private readonly assignment: Assignment,
    private readonly workspace: Workspace,
  ) {
    this.object = new ShuffleObject(assignment.shuffleKey, workspace);
    this.shares = { ...assignment.stagePlan.shares, ...assignment.task.shares };
  }

  async run(): Promise<TaskOutput> {
    const { stagePlan, task } = this.assignment;
    if (stagePlan.stage.kind === "pipeline")
      await this.runPipeline(stagePlan.stage).catch((error) => this.explain(error));
    this.written.push(...(await mergeFragments(task.merges ?? [], stagePlan.writes, this.workspace)));
    for (const group of task.rewrites ?? []) {
      const replacement = await rewriteGroup(group, assertDefined(stagePlan.writes[group.write]), this.workspace);
      this.written.push({ write: group.write, files: [], fragments: [], replacement });
    }
    const unpacked = await this.unpack();
    await this.object.upload();
    this.warnings.push(...(await this.workspace.database.warnings()).map((text) => ({ text })));
    const { sent, written, rejects, warnings, spans } = this;
    return {
      key: this.object.key,
      sent,
      written,
      delivered: unlessEmpty(this.delivered),
      rejects,
      malformed: unlessEmpty(this.malformed),
      tallies: unlessEmpty(this.tallies),
      warnings,
      unpacked,
      spans,
      counters: this.counters.toRecord(),
    };
  }

  private async unpack(): Promise<TaskOutput["unpacked"]> {
    const { stagePlan, task, shuffleKey } = this.assignment;
    if (stagePlan.stage.kind !== "unpack" || !task.unpack) return undefined;
    const { scan } = stagePlan.stage;
    const splits = await unpack(task.unpack, assertDefined(stagePlan.readers[scan]), shuffleKey, this.workspace);
    return { scan, index: task.unpack.index, pieces: splits };
  }

  private async runPipeline(stage: PipelineStage): Promise<void> {
    const relations = new Relations(stage, this.workspace.database);
    const { skewed, sieve } = this.assignment.task;
    if (stage.steps.some((step) => step.kind === "sql" && step.query.includes(HAS_SPLIT_KEY)))
      await this.workspace.database.run(`CREATE TEMP MACRO ${HAS_SPLIT_KEY}() AS ${Boolean(skewed || sieve)}`);
    const subPartition = await this.sieve(stage);
    for (const input of stage.inputs) {
      const opened =
        subPartition.get(input) ??
        (await openInput(input, assertDefined(this.shares[input.relation]), this.assignment.stagePlan, this.workspace));
      const scan = "scan" in input.from ? input.from.scan : undefined;
      this.opened.push(opened);
      this.counters.addAll(opened.counters ?? {});
      if (scan !== undefined && opened.spans) this.spans[scan] = opened.spans;
      const rows = opened.rejected ? await this.keepRejects(`(${opened.rejected})`, scan) : 0;
      if (scan !== undefined && rows > 0)
        this.malformed.push({ scan, rows, shown: await firstRows(`(${opened.rejected})`, this.workspace.database) });
      await relations.defineInput(input.relation, opened);
    }
    await this.runThrough(stage, stage, relations);
  }

  private async sieve(stage: PipelineStage): Promise<Map<StageInput, OpenedSplits>> {
    const { task, stagePlan, attempt } = this.assignment;
    if (!task.sieve) return new Map();
    const inputs = stage.inputs.flatMap((input) => {
      const taskInput = task.shares?.[input.relation];
      if (!taskInput || !("blocks" in taskInput) || !("exchange" in input.from)) return [];
      return { input, ...input, ...taskInput, partitioning: assertDefined(stagePlan.inlets?.[input.from.exchange]) };
    });
    const queries = await (await import("./sub-partition.js")).filterSubPartition(
      inputs,
      task.sieve,
      attempt,
      this.workspace,
    );
    return new Map(inputs.map(({ input }, at) => [input, { query: assertDefined(queries[at]), cheap: true }]));
  }

  /** Defines the steps in turn, and then drains the sinks. */
  private async runThrough({ steps, sinks }: Tail, stage: PipelineStage, relations: Relations): Promise<void> {
    const streamed = new Set<Step | Sink>();
    for (const step of steps) {
      if (streamed.has(step)) continue;
      if (step.kind === "sql") {
        await relations.defineStep(step, step.query);
        continue;
      }
      // A UDF may emit far more than it reads, so its rows are streamed to the sinks where possible.
      const tail = streamableTail(stage, step.relation);
      for (const part of [...(tail?.steps ?? []), ...(tail?.sinks ?? [])]) streamed.add(part);
      const take = async (query: string): Promise<void> => {
        await relations.defineStep(step, query);
        if (tail) await this.runThrough(tail, stage, relations);
      };
      await this.runUdf(step, { streams: tail !== undefined, take });
    }
    for (const sink of sinks)
      if (!streamed.has(sink)) await this.drain(sink, stage, relations.isCheapToRead(sink.relation));
  }

  private async runUdf(step: Step & UdfStep, consumer: Consumer): Promise<void> {
    const [{ runUdf }, udfs] = await Promise.all([import("./udf/run.js"), this.assignment.udfs()]);
    const udf = udfs[step.code];
    if (!udf)
      throw new JobError("the job's build() gave a different plan in a worker. It must depend only on its arguments");
    const run = (): Promise<void> =>
      runUdf(udf, step, assertDefined(step.inputs[0]), consumer, this.counters, this.workspace.database);
    return within(step.groups ? "mapGroups" : "mapBatches", run);
  }

  private async drain(sink: Sink, stage: PipelineStage, cheapToRead: boolean): Promise<void> {
    const { database } = this.workspace;
    const { stagePlan, index } = this.assignment;
    const { relation } = sink;
    switch (sink.kind) {
      case "count":
        return this.counters.add(sink.counter, await database.value(`SELECT count(*)::DOUBLE FROM ${relation}`));
      case "reject":
        await this.keepRejects(`${relation} WHERE ${REASON.name} NOTNULL`, sink.scan, sink.warn);
        return;
      case "check":
        this.tallies.push(await tallyRows(sink, database));
        return;
      case "deliver":
        this.delivered.push(...(await sendForDelivery(sink, this.object, database)));
        return;
      case "exchange": {
        const sent = await send(
          database,
          relation,
          assertDefined(stagePlan.outlets[sink.exchange]),
          index,
          this.object,
        );
        this.sent.push({ exchange: sink.exchange, ...sent });
        return;
      }
      case "changes": {
        const changes = await sendChanges(relation, assertDefined(stagePlan.writes[sink.write]), this.object, database);
        this.written.push({ write: sink.write, files: [], fragments: [], changes });
        return;
      }
      case "write": {
        const write = assertDefined(stagePlan.writes[sink.write]);
        if (write.key) {
          const spooled = await spoolRows(relation, write, this.object.key, this.workspace);
          this.written.push({ write: sink.write, files: [], fragments: [], spooled });
          return;
        }
        const target = {
          relation,
          cheapToRead,
          write,
          mayMerge: sink.mayMerge && stagePlan.tasks > 1,
          onlySource: this.onlySource(stage),
        };
        this.written.push({ write: sink.write, ...(await writeTable(target, this.object, this.workspace)) });
        return;
      }
    }
  }

  /** Gives their number. */
  private async keepRejects(from: string, scan: number | undefined, warn?: string): Promise<number> {
    const { database, stores } = this.workspace;
    const counts = await database.rows<{ reason: string; rows: number }>(
      `SELECT ${REASON.name} AS reason, count(*)::DOUBLE AS rows FROM ${from} GROUP BY 1 ORDER BY 1`,
    );
    if (counts.length === 0) return 0;
    for (const { reason, rows } of counts) {
      this.counters.add(reason, rows);
      if (warn === undefined) continue;
      const first = `SELECT ${REASON.name} AS reason, left(coalesce(${warn}::VARCHAR, ''), ${WARNING_LENGTH}) AS text FROM (FROM ${from})
        WHERE ${REASON.name} = ${literal(reason)} LIMIT ${WARNINGS_PER_REASON}`;
      this.warnings.push(...(await database.rows<RowWarning>(first)));
    }
    const sources = findColumn(await database.describe(`FROM ${from}`), SOURCE.name)
      ? await database.value<number[]>(
          `SELECT list(DISTINCT ${SOURCE.name}) FILTER (${SOURCE.name} NOTNULL) FROM ${from}`,
        )
      : undefined;
    for (const { path, bytes, rows } of await writeParquet(database, "*", from)) {
      const key = `${this.assignment.rejectsPrefix}${this.rejects.length}.parquet`;
      await stores.lake.putFile(key, path);
      this.rejects.push({ key, bytes, rows, scan, sources });
    }
    return sumOf(counts, ({ rows }) => rows);
  }

  private onlySource({ inputs }: PipelineStage): number | undefined {
    const sources = inputs
      .filter((input) => findColumn(input.columns, SOURCE.name))
      .map((input) => assertDefined(this.shares[input.relation]))
      .flatMap((taskInput) => ("pieces" in taskInput ? taskInput.pieces.map((split) => split.source) : [undefined]));
    return unique(sources).length === 1 ? sources[0] : undefined;
  }

  private async explain(error: unknown): Promise<never> {
    if (error instanceof JobError && !exhaustedResourceIn(error)) {
      for (const opened of this.opened) {
        const better = await opened.explain?.(error);
        if (better) throw better;
      }
    }
    throw error;
  }
}
