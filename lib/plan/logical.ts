import type { FormatName } from "../formats/format.js";
import type { Metadata } from "../formats/metadata.js";
import type { OriginalNames } from "../formats/names.js";
import type { Predicate } from "../sql/pruning.js";
import type { Column, Schema } from "../sql/schema.js";
import type { InputFile } from "../storage/inputs.js";
import type { Manifest } from "../tables/manifest.js";
import type { WritePlan } from "./physical.js";
import type { JoinType } from "./unresolved.js";

export interface Expression {
  readonly sql: string;
  /** The input columns that it reads. */
  readonly uses: readonly string[];
}

export interface Computed extends Column, Expression {
  /** The input column that it merely copies. */
  readonly copyOf?: Column;
  /** It may give several rows for one, or none, so it matters even if nobody reads it. */
  readonly expands?: boolean;
}

export interface Aggregated extends Computed {
  /** How to compute it in parts, if it can be. */
  readonly parts?: { readonly partials: readonly (Column & { readonly sql: string })[]; readonly merge: string };
}

export interface Ordering extends Expression {
  readonly type: string;
  /** Such as `DESC NULLS LAST`. */
  readonly direction: string;
}

export type Side = "left" | "right";
export type Sides<T> = Readonly<Record<Side, T>>;

export const SIDES: readonly Side[] = ["left", "right"];
export const OTHER: Sides<Side> = { left: "right", right: "left" };

export interface JoinKey {
  readonly left: Column;
  readonly right: Column;
  /** Both are cast to this: DuckDB hashes equal values of different types differently. */
  readonly type: string;
}

export interface Joined extends Column {
  /** A key of a full join comes from both sides. */
  readonly left?: string;
  readonly right?: string;
}

export type ScanSource =
  | { readonly kind: "table"; readonly manifest: Manifest }
  | {
      readonly kind: "files";
      readonly format: FormatName;
      readonly settings: unknown;
      readonly metadata?: Metadata;
      readonly originalNames?: OriginalNames;
      readonly notes: readonly string[];
      readonly warnings: readonly string[];
      readonly files: readonly (InputFile & { readonly source: number })[];
    };

export type Operation =
  | { readonly kind: "scan"; readonly source: ScanSource }
  | { readonly kind: "constant"; readonly query: string; readonly rows?: number }
  | { readonly kind: "project"; readonly input: Bound; readonly columns: readonly Computed[] }
  | { readonly kind: "filter"; readonly input: Bound; readonly condition: Expression; readonly predicate: Predicate }
  | {
      readonly kind: "reject";
      readonly input: Bound;
      readonly rules: readonly (Expression & { reason: string })[];
      readonly warn?: Expression;
    }
  | { readonly kind: "count"; readonly input: Bound; readonly counter: string }
  | { readonly kind: "union"; readonly inputs: readonly Bound[] }
  | {
      readonly kind: "aggregate";
      readonly input: Bound;
      readonly keys: Schema;
      readonly columns: readonly Aggregated[];
    }
  | {
      readonly kind: "join";
      readonly left: Bound;
      readonly right: Bound;
      readonly type: JoinType;
      readonly keys: readonly JoinKey[];
      readonly condition?: Expression;
      /** Holds wherever the condition does. */
      readonly predicate: Predicate;
      readonly broadcast?: boolean;
      readonly columns: readonly Joined[];
    }
  | { readonly kind: "window"; readonly input: Bound; readonly keys: Schema; readonly columns: readonly Computed[] }
  | { readonly kind: "sort"; readonly input: Bound; readonly order: readonly Ordering[] }
  /** With an order, the top rows by it. */
  | { readonly kind: "limit"; readonly input: Bound; readonly order: readonly Ordering[]; readonly count: number }
  | { readonly kind: "repartition"; readonly input: Bound; readonly keys: Schema; readonly count?: number }
  | {
      readonly kind: "code";
      readonly input: Bound;
      readonly code: number;
      readonly oneAtATime?: boolean;
      readonly uses: readonly string[];
      readonly groups?: { readonly keys: Schema; readonly order: readonly Ordering[] };
      readonly broadcast: readonly { readonly name: string; readonly rows: Bound; readonly uses: readonly string[] }[];
    };

/** A node whose names have been checked and whose types are known. Its schema includes Shoal's hidden columns. */
export type Bound = Operation & { readonly schema: Schema };

export type BoundOf<Kind extends Bound["kind"]> = Extract<Bound, { kind: Kind }>;

export interface BoundWrite {
  readonly input: Bound;
  readonly plan: WritePlan;
}

export function boundInputs(node: Bound): readonly Bound[] {
  if (node.kind === "union") return node.inputs;
  if (node.kind === "join") return [node.left, node.right];
  if (node.kind === "code") return [node.input, ...node.broadcast.map((table) => table.rows)];
  return "input" in node ? [node.input] : [];
}

/** Every node that the roots depend on, once, each after its inputs. */
export function inOrder(roots: readonly Bound[], inputsOf: typeof boundInputs = boundInputs): Bound[] {
  const ordered = new Set<Bound>();
  const visit = (node: Bound): void => {
    if (ordered.has(node)) return;
    inputsOf(node).forEach(visit);
    ordered.add(node);
  };
  roots.forEach(visit);
  return [...ordered];
}

export function orderClause(order: readonly Ordering[]): string {
  return order.map((key) => `${key.sql} ${key.direction}`).join(", ");
}
