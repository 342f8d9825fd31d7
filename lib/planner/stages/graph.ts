import { unique } from "../../base/collections.js";
import type { Effort, Exchange, Partitioning, PipelineStage, Sink, StageInput, Step } from "../../plan/physical.js";
import type { Column, Schema } from "../../sql/schema.js";

export interface DraftStage {
  readonly single: boolean;
  readonly anyOrder?: boolean;
  readonly actions: string[];
  readonly inputs: StageInput[];
  readonly steps: Step[];
  readonly sinks: Sink[];
  readonly after: Set<DraftStage>;
}

export interface Part {
  readonly stage: DraftStage;
  readonly relation: string;
}

/** Where a node's rows are: in one stage or, after a union, in several. */
export interface Flow {
  readonly parts: readonly Part[];
  /** A guess at its size. */
  readonly work: number;
  /** A guess at the share of that which filters have left. Default all. */
  readonly kept?: number;
  /** Rows that agree on these columns are in one task. */
  readonly hashedBy?: readonly string[];
  /** The rows are in order, within each task and from each task to the next. */
  readonly sorted?: boolean;
  /** The scan that its `LINE` counts in. */
  readonly scan?: number;
  /** Gives its rows from nothing, so any task can make them for itself. */
  readonly constant?: string;
}

type Unnamed<T> = T extends unknown ? Omit<T, "relation"> : never;

export function isSingle({ parts }: Flow): boolean {
  return parts.length === 1 && parts.every((part) => part.stage.single);
}

export function inOneTask(flows: readonly Flow[]): boolean {
  return flows.every((flow) => isSingle(flow) && flow.parts[0]?.stage === flows[0]?.parts[0]?.stage);
}

/** The names that the hash columns have after a step, if it has kept them all. */
export function stillHashedBy<C extends Column>(
  flow: Flow,
  columns: readonly C[],
  originOf: (column: C) => string | undefined,
): string[] | undefined {
  const renamed = flow.hashedBy?.map((name) => columns.find((column) => originOf(column) === name)?.name);
  return renamed?.every((name) => name !== undefined) ? renamed : undefined;
}

/** The stages of a plan while it is being put together. */
export class Graph {
  readonly exchanges: Exchange[] = [];
  private readonly stages: DraftStage[] = [];
  /** For each relation, the inputs of its stage whose rows could be dealt out in any way and leave it right. */
  private readonly divisible = new Map<string, readonly string[]>();
  private relations = 0;

  newStage(single: boolean, anyOrder?: boolean): DraftStage {
    const stage = { single, anyOrder, actions: [], inputs: [], steps: [], sinks: [], after: new Set<DraftStage>() };
    this.stages.push(stage);
    return stage;
  }

  private newRelation(): string {
    return `r${this.relations++}`;
  }

  addInput(stage: DraftStage, from: StageInput["from"], columns: Schema, whole: boolean = stage.single): Part {
    const relation = this.newRelation();
    stage.inputs.push({ relation, columns, from, whole });
    return { stage, relation };
  }

  /** `rowsOf` are the inputs whose rows it takes one by one, with no need to see the others. */
  addStep(stage: DraftStage, step: Unnamed<Step>, rowsOf: readonly string[] = []): Part {
    const relation = this.newRelation();
    stage.steps.push({ ...step, relation });
    this.divisible.set(
      relation,
      rowsOf.flatMap((input) => this.divisible.get(input) ?? []),
    );
    return { stage, relation };
  }

  addQuery(stage: DraftStage, inputs: readonly string[], query: string, effort?: Effort): Part {
    return this.addStep(stage, { kind: "sql", inputs, query, effort }, inputs.length === 1 ? inputs : []);
  }

  /** Says that the rows of a hashed input need not stay together, unless `relyOnKeys` later says that they must. */
  allowDividing({ relation }: Part): void {
    this.divisible.set(relation, [relation]);
  }

  relyOnKeys(flow: Flow): Flow {
    for (const { relation } of flow.parts) this.divisible.delete(relation);
    return flow;
  }

  /** Applies a query to the rows of each task. Only the size of the flow is assumed to stay as it was. */
  map(flow: Flow, queryFor: (relation: string) => string, effort?: Effort): Flow {
    const parts = flow.parts.map(({ stage, relation }) => this.addQuery(stage, [relation], queryFor(relation), effort));
    return { parts, work: flow.work, kept: flow.kept };
  }

  /** Notes what the flow's stages do, for their labels. */
  describe(flow: Flow, action: string): Flow {
    for (const { stage } of flow.parts) stage.actions.push(action);
    return flow;
  }

  /** Has the flow's tasks write their rows to the shuffle. */
  send(
    flow: Flow,
    columns: Schema,
    partitioning: Partitioning,
    extras: Pick<Exchange, "partitions" | "keysOf"> = {},
  ): number {
    const exchange = this.exchanges.push({ columns, partitioning, ...extras, work: flow.work }) - 1;
    for (const { stage, relation } of flow.parts) stage.sinks.push({ kind: "exchange", relation, exchange });
    return exchange;
  }

  receive(stage: DraftStage, flow: Flow, exchange: number, whole?: boolean): Part {
    for (const part of flow.parts) stage.after.add(part.stage);
    return this.addInput(stage, { exchange }, this.exchanges[exchange]?.columns ?? [], whole);
  }

  /** Moves the rows to a new stage. */
  shuffle(flow: Flow, columns: Schema, partitioning: Partitioning, partitions?: number): Flow {
    const exchange = this.send(flow, columns, partitioning, { partitions });
    return { parts: [this.receive(this.newStage(false), flow, exchange)], work: flow.work, kept: flow.kept };
  }

  /** Brings the rows to one task, in order. */
  gather(flow: Flow, columns: Schema): Flow {
    if (isSingle(flow)) return flow;
    const exchange = this.send(flow, columns, { kind: "none" });
    return { parts: [this.receive(this.newStage(true), flow, exchange)], work: flow.work, sorted: flow.sorted };
  }

  /** Moves the rows, task by task, to a new stage, which may then wait for any other. */
  handOver(flow: Flow, columns: Schema): Flow {
    const exchange = this.send(flow, columns, { kind: "none" });
    return { parts: [this.receive(this.newStage(isSingle(flow)), flow, exchange)], work: flow.work };
  }

  /** Whether every task of `target` can be given all of `small`, without a stage having to wait for itself. */
  canBroadcast(small: Flow, target: Flow): boolean {
    return target.parts.every(({ stage }) => canWaitFor(stage, small) || holdsAll(stage, small));
  }

  /** Whether more rows can be hashed into the flow's stage: nobody has fixed its number of partitions. */
  canJoinIn({ stage }: Part): boolean {
    return stage.inputs.every(({ from }) => !("exchange" in from) || !this.exchanges[from.exchange]?.partitions);
  }

  /** For each part of `target`, the relation that holds all of `small`. */
  broadcast(small: Flow, columns: Schema, target: Flow): string[] {
    let exchange: number | undefined;
    return target.parts.map(({ stage }) => {
      if (holdsAll(stage, small)) return small.parts[0]?.relation ?? "";
      if (small.constant) return this.addQuery(stage, [], small.constant, "copy").relation;
      exchange ??= this.send(small, columns, { kind: "none" });
      return this.receive(stage, small, exchange, true).relation;
    });
  }

  /** The stages, each after those that it reads from. */
  finish(): PipelineStage[] {
    const ordered = new Set<DraftStage>();
    const visit = (stage: DraftStage): void => {
      if (ordered.has(stage)) return;
      stage.after.forEach(visit);
      ordered.add(stage);
    };
    this.stages.forEach(visit);
    return [...ordered]
      .filter(({ sinks }) => sinks.length > 0)
      .map(({ single, anyOrder, actions, inputs, steps, sinks }) => {
        const isDivisible = (input: StageInput): boolean =>
          sinks.every((sink) => this.divisible.get(sink.relation)?.includes(input.relation));
        return {
          kind: "pipeline",
          label: unique(actions).join(", ") || (inputs.length > 0 ? "shuffle" : "make rows"),
          single,
          anyOrder,
          inputs: inputs.map((input) => (isDivisible(input) ? { ...input, divisible: true } : input)),
          steps,
          sinks,
        };
      });
  }
}

export function canWaitFor(stage: DraftStage, flow: Flow): boolean {
  const before = new Set(flow.parts.map((part) => part.stage));
  for (const later of before) for (const earlier of later.after) before.add(earlier);
  return !before.has(stage);
}

function holdsAll(stage: DraftStage, flow: Flow): boolean {
  return isSingle(flow) && flow.parts[0]?.stage === stage;
}
