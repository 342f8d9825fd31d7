import type { Attribute } from "../../plan/expression.js";
import type { Effort, Sink, StageInput, UdfStep } from "../../plan/physical.js";

import type { Column } from "../../sql/schema.js";

/** A query, given the text that stands for each relation that it reads. */
export type Query = (...from: string[]) => string;

export type DraftStep = { readonly relation: string; readonly inputs: readonly string[] } & (
  | { readonly kind: "sql"; readonly query: Query; readonly effort?: Effort; readonly onlyIfSmall?: number }
  | UdfStep
);

export interface DraftStage {
  readonly single: boolean;
  readonly anyOrder?: boolean;
  fallback?: string;
  runsIfEmpty?: boolean;
  readonly actions: { readonly action: string; readonly relation: string }[];
  readonly inputs: StageInput[];
  readonly steps: DraftStep[];
  readonly sinks: Sink[];
  readonly after: Set<DraftStage>;
}

export interface Part {
  readonly stage: DraftStage;
  readonly relation: string;
}

/** Where a node's rows are: in one stage or, after a union, in several. */
export interface Fragment {
  readonly parts: readonly Part[];
  readonly columns: readonly Attribute[];
  /** An estimate of its size, before any filter. */
  readonly work: number;
  /** The share of that which filters are estimated to leave. Default all. */
  readonly selectivity?: number;
  /** A UDF or `unnest` made its rows, so `work` is only that of their input. */
  readonly unknownSize?: boolean;
  readonly hashedBy?: HashPartitioning;
  /** The rows are in order, within each task and from each task to the next. */
  readonly sorted?: boolean;
  /** Gives its rows from nothing, so any task can make them for itself. */
  readonly constant?: string;
  /** By id, the columns that come straight from a scan whose rows go nowhere else. */
  readonly origins?: ReadonlyMap<number, Origin>;
}

export interface Origin extends Part {
  readonly column: Column;
}

/** Rows that agree on the keys are in one task. */
export interface HashPartitioning {
  /** For each key, the ids of the columns that hold it. */
  readonly keys: readonly (readonly number[])[];
  /** Except that the scheduler may share the rows of a skewed key among tasks, as it does for a join. */
  readonly splitsSkew?: boolean;
  /** It holds only for the part in this stage. The others have rows only if that one has none. */
  readonly onlyIn?: DraftStage;
}

export function isSingle({ parts }: Pick<Fragment, "parts">): boolean {
  return parts.length === 1 && parts.every((part) => part.stage.single);
}

export function inOneTask(fragments: readonly Fragment[]): boolean {
  return fragments.every((one) => isSingle(one) && one.parts[0]?.stage === fragments[0]?.parts[0]?.stage);
}

export function sizeOf({
  work,
  selectivity,
  unknownSize,
}: Fragment): Pick<Fragment, "work" | "selectivity" | "unknownSize"> {
  return { work, selectivity, unknownSize };
}

/** The partitioning after a step that makes `copiesOf` each column, if every key is still there. */
export function afterCopying(
  hashedBy: HashPartitioning | undefined,
  copiesOf: (id: number) => readonly number[],
): HashPartitioning | undefined {
  const keys = hashedBy?.keys.map((ids) => ids.flatMap(copiesOf));
  return keys?.every((ids) => ids.length > 0) ? { ...hashedBy, keys } : undefined;
}

export function isHashedWithin({ hashedBy }: Fragment, keys: readonly Attribute[]): boolean {
  return hashedBy?.keys.every((ids) => keys.some(({ id }) => ids.includes(id))) ?? false;
}
