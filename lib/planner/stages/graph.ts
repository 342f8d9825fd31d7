import { unique } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Attribute } from "../../plan/expression.js";
import type {
  Conditional,
  Effort,
  Exchange,
  Partitioning,
  PipelineStage,
  RuntimeFilter,
  SizeChoice,
  StageInput,
} from "../../plan/physical.js";
import type { Schema } from "../../sql/schema.js";
import { columnsOf, schemaOf } from "./column-names.js";
import {
  type DraftStage,
  type DraftStep,
  type Fragment,
  inOneTask,
  isSingle,
  type Origin,
  type Part,
  type Query,
  sizeOf,
} from "./fragment.js";
import { fuseSteps } from "./fusion.js";

type Unnamed<T> = T extends unknown ? Omit<T, "relation"> : never;

type Conditions = NonNullable<Conditional["when"]>;

/** With "volatile", two evaluations of the step may differ. */
export type StepKind = Effort | "volatile" | undefined;

/** The stages of a plan while it is being put together. */
export class StageGraph {
  readonly exchanges: Exchange[] = [];
  readonly choices: SizeChoice[] = [];
  private readonly stages: DraftStage[] = [];
  /** For each relation, the inputs of its stage whose rows could be shared out in any way and leave it right. */
  private readonly splittable = new Map<string, readonly string[]>();
  /** Those that two tasks would not compute alike. */
  private readonly volatile = new Set<string>();
  /** For each relation, the choices that it depends on. */
  private readonly conditions = new Map<string, Conditions>();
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
    this.conditions.set(relation, unique(step.inputs.flatMap((input) => this.conditionsOf(input))));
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

  choose(choice: SizeChoice): number {
    return this.choices.push(choice) - 1;
  }

  /** The same rows, for steps that are part of the run only if a choice comes out so. */
  when(fragment: Fragment, choice: number, small: boolean): Fragment {
    const { parts } = this.map(fragment, fragment.columns, (from) => `FROM ${from}`, "copy");
    for (const { relation } of parts) this.conditions.set(relation, [...this.conditionsOf(relation), [choice, small]]);
    return { ...fragment, parts, constant: undefined };
  }

  conditionsOf(relation: string): Conditions {
    return this.conditions.get(relation) ?? [];
  }

  /** Adds a filter to the scan that a fragment's column comes from, for as long as its rows stay in that stage. */
  filterScan({ stage, relation }: Origin, { parts }: Fragment, filter: RuntimeFilter): void {
    const part = parts.find((one) => one.stage === stage);
    const at = stage.inputs.findIndex((input) => input.relation === relation);
    const input = stage.inputs[at];
    const { keys } = filter;
    const hasKeys =
      "query" in keys || stage.inputs.some(({ from }) => "exchange" in from && from.exchange === keys.exchange);
    if (!part || !input || !hasKeys) return;
    const when = [...this.conditionsOf(part.relation), ...(filter.when ?? [])];
    stage.inputs[at] = { ...input, filters: [...(input.filters ?? []), { ...filter, when }] };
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
  describe<Rows extends Pick<Fragment, "parts">>(fragment: Rows, action: string): Rows {
    for (const { stage, relation } of fragment.parts) stage.actions.push({ action, relation });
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

  /** The stages, each after those that it reads from. Those that can run side by side stand together. */
  finish(): PipelineStage[] {
    const levels = new Map<DraftStage, number>();
    for (const stage of postOrder(this.stages, ({ after }) => after))
      levels.set(stage, 1 + [...stage.after].reduce((most, earlier) => Math.max(most, levels.get(earlier) ?? 0), 0));
    return [...levels]
      .filter(([{ sinks }]) => sinks.length > 0)
      .sort(([, a], [, b]) => a - b)
      .map(([stage]) => this.finished(stage));
  }

  private finished(stage: DraftStage): PipelineStage {
    const { single, anyOrder, fallback, runsIfEmpty } = stage;
    const whenOf = (relation: string): Conditional => {
      const when = this.conditionsOf(relation);
      return when.length > 0 ? { when } : {};
    };
    const steps = fuseSteps(stage);
    const sinks = stage.sinks.map((sink) => ({ ...sink, ...whenOf(sink.relation) }));
    const read = new Set([...sinks.map(({ relation }) => relation), ...steps.flatMap(({ inputs }) => inputs)]);
    const isSplittable = ({ relation }: StageInput): boolean =>
      sinks.every((sink) => this.splittable.get(sink.relation)?.includes(relation));
    const inputs = stage.inputs
      .filter(({ whole, relation }) => !whole || read.has(relation))
      .map((input) => (isSplittable(input) ? { ...input, divisible: true } : input));
    const actions = stage.actions.map(({ action, relation }) => ({ action, ...whenOf(relation) }));
    const expected = actions.filter(({ when = [] }) =>
      when.every(([choice, small]) => this.choices[choice]?.expected === small),
    );
    return {
      kind: "pipeline",
      label:
        unique((expected.length > 0 ? expected : actions).map(({ action }) => action)).join(", ") ||
        (inputs.length > 0 ? "shuffle" : "make rows"),
      actions: actions.some(({ when }) => when) ? actions : undefined,
      single,
      anyOrder,
      fallback,
      runsIfEmpty,
      inputs,
      steps,
      sinks,
    };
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
