import { unique } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Attribute } from "../../plan/expression.js";
import type { Effort, Exchange, Partitioning, PipelineStage, StageInput } from "../../plan/physical.js";
import type { Schema } from "../../sql/schema.js";
import { columnsOf, schemaOf } from "./column-names.js";
import {
  type DraftStage,
  type DraftStep,
  type Fragment,
  inOneTask,
  isSingle,
  type Part,
  type Query,
  sizeOf,
} from "./fragment.js";
import { fuseSteps } from "./fusion.js";

type Unnamed<T> = T extends unknown ? Omit<T, "relation"> : never;

/** With "volatile", two evaluations of the step may differ. */
export type StepKind = Effort | "volatile" | undefined;

/** The stages of a plan while it is being put together. */
export class StageGraph {
  readonly exchanges: Exchange[] = [];
  private readonly stages: DraftStage[] = [];
  /** For each relation, the inputs of its stage whose rows could be shared out in any way and leave it right. */
  private readonly splittable = new Map<string, readonly string[]>();
  /** Those that two tasks would not compute alike. */
  private readonly volatile = new Set<string>();
  private relations = 0;

  newStage(single: boolean, anyOrder?: boolean): DraftStage {
    const stage = { single, anyOrder, actions: [], inputs: [], steps: [], sinks: [], after: new Set<DraftStage>() };
    this.stages.push(stage);
    return stage;
  }

  addInput(stage: DraftStage, from: StageInput["from"], columns: Schema, whole: boolean = stage.single): Part {
    const relation = `r${this.relations++}`;
    stage.inputs.push({ relation, columns, from, whole });
    return { stage, relation };
  }

  /** `rowsOf` are the inputs whose rows it takes one by one, with no need to see the others. */
  addStep(stage: DraftStage, step: Unnamed<DraftStep>, rowsOf: readonly string[] = [], isVolatile = false): Part {
    const relation = `r${this.relations++}`;
    stage.steps.push({ ...step, relation });
    const varying = step.inputs.filter((input) => this.volatile.has(input));
    if (isVolatile || varying.length > 0) this.volatile.add(relation);
    // The tasks that share one input's rows each compute the other inputs again.
    const shareable = rowsOf.filter((input) => varying.every((other) => other === input));
    this.splittable.set(relation, unique(shareable.flatMap((input) => this.splittable.get(input) ?? [])));
    return { stage, relation };
  }

  addQuery(stage: DraftStage, inputs: readonly string[], query: Query, kind?: StepKind): Part {
    const step = { kind: "sql", inputs, query, effort: kind === "volatile" ? undefined : kind } as const;
    return this.addStep(stage, step, inputs.length === 1 ? inputs : [], kind === "volatile");
  }

  /** Says that the rows of a hashed input need not stay together, unless `relyOnKeys` later says that they must. */
  allowSplitting({ relation }: Part): void {
    this.splittable.set(relation, [relation]);
  }

  relyOnKeys(fragment: Fragment): Fragment {
    for (const { relation } of fragment.parts) this.splittable.delete(relation);
    return fragment;
  }

  /** Applies a query to the rows of each task. Only the size of the fragment is assumed to stay as it was. */
  map(fragment: Fragment, columns: readonly Attribute[], query: Query, kind?: StepKind): Fragment {
    const parts = fragment.parts.map(({ stage, relation }) => this.addQuery(stage, [relation], query, kind));
    return { parts, columns, ...sizeOf(fragment) };
  }

  /** Notes what the fragment's stages do, for their labels. */
  describe(fragment: Fragment, action: string): Fragment {
    for (const { stage } of fragment.parts) stage.actions.push(action);
    return fragment;
  }

  /** Has the fragment's tasks write their rows to the shuffle. */
  send(fragment: Fragment, partitioning: Partitioning, extras: Partial<Exchange> = {}): number {
    const exchange =
      this.exchanges.push({ columns: schemaOf(fragment.columns), partitioning, work: fragment.work, ...extras }) - 1;
    for (const { stage, relation } of fragment.parts) stage.sinks.push({ kind: "exchange", relation, exchange });
    return exchange;
  }

  receive(stage: DraftStage, fragment: Fragment, exchange: number, whole?: boolean): Part {
    for (const part of fragment.parts) stage.after.add(part.stage);
    return this.addInput(stage, { exchange }, this.exchanges[exchange]?.columns ?? [], whole);
  }

  /** Moves the rows to a new stage. */
  shuffle(fragment: Fragment, partitioning: Partitioning, extras?: Partial<Exchange>, single = false): Fragment {
    const exchange = this.send(fragment, partitioning, extras);
    return {
      parts: [this.receive(this.newStage(single), fragment, exchange)],
      columns: fragment.columns,
      ...sizeOf(fragment),
    };
  }

  hashOn(fragment: Fragment, keys: readonly Attribute[], extras?: Partial<Exchange>): Fragment {
    const shuffled = this.shuffle(fragment, hashing(fragment, keys), extras);
    for (const part of shuffled.parts) this.allowSplitting(part);
    return { ...shuffled, hashedBy: { keys: keys.map(({ id }) => [id]) } };
  }

  /** Brings the rows to one task, in order. */
  gather(fragment: Fragment): Fragment {
    return isSingle(fragment)
      ? fragment
      : { ...this.shuffle(fragment, { kind: "none" }, {}, true), sorted: fragment.sorted };
  }

  /** Brings the rows of them all to the same task. */
  gatherAll(fragments: readonly Fragment[]): Part[] {
    if (inOneTask(fragments)) return fragments.flatMap(({ parts }) => parts);
    const stage = this.newStage(true);
    return fragments.map((fragment) => this.receive(stage, fragment, this.send(fragment, { kind: "none" })));
  }

  /** Moves the rows, task by task, to a new stage, which may then wait for any other. */
  handOver(fragment: Fragment): Fragment {
    return this.shuffle(fragment, { kind: "none" }, {}, isSingle(fragment));
  }

  /** Whether every task of `target` can be given all of `small`, without a stage having to wait for itself. */
  canBroadcast(small: Fragment, target: Fragment): boolean {
    return target.parts.every(({ stage }) => canWaitFor(stage, small) || holdsAll(stage, small));
  }

  /** Whether more rows can be hashed into a part's stage: nobody has fixed its number of partitions. */
  canJoinIn({ stage }: Part): boolean {
    return stage.inputs.every(({ from }) => !("exchange" in from) || !this.exchanges[from.exchange]?.partitions);
  }

  /** For each part of `target`, the relation that holds all of `small`. */
  broadcast(small: Fragment, target: Fragment): string[] {
    const { constant } = small;
    // An exchange has one stage that reads it by partition, but any number may read it whole.
    let exchange: number | undefined;
    return target.parts.map(({ stage }) => {
      if (holdsAll(stage, small)) return small.parts[0]?.relation ?? "";
      if (constant) return this.addQuery(stage, [], () => constant, "copy").relation;
      exchange ??= this.send(small, { kind: "none" });
      return this.receive(stage, small, exchange, true).relation;
    });
  }

  /** The stages, each after those that it reads from. */
  finish(): PipelineStage[] {
    return postOrder(this.stages, (stage) => stage.after)
      .filter(({ sinks }) => sinks.length > 0)
      .map((stage) => {
        const { single, anyOrder, fallback, runsIfEmpty, actions, inputs, sinks } = stage;
        const isSplittable = (input: StageInput): boolean =>
          sinks.every((sink) => this.splittable.get(sink.relation)?.includes(input.relation));
        return {
          kind: "pipeline",
          label: unique(actions).join(", ") || (inputs.length > 0 ? "shuffle" : "make rows"),
          single,
          anyOrder,
          fallback,
          runsIfEmpty,
          inputs: inputs.map((input) => (isSplittable(input) ? { ...input, divisible: true } : input)),
          steps: fuseSteps(stage),
          sinks,
        };
      });
  }
}

export function hashing({ columns }: Fragment, keys: readonly Attribute[]): Partitioning {
  return { kind: "hash", keys: keys.map(columnsOf(columns)) };
}

export function canWaitFor(stage: DraftStage, fragment: Fragment): boolean {
  const before = new Set(fragment.parts.map((part) => part.stage));
  for (const later of before) for (const earlier of later.after) before.add(earlier);
  return !before.has(stage);
}

function holdsAll(stage: DraftStage, fragment: Fragment): boolean {
  return isSingle(fragment) && fragment.parts[0]?.stage === stage;
}
