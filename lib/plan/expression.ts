import type { Column } from "../sql/schema.js";
import { literal } from "../sql/text.js";

/** A column of a logical plan. Expressions refer to it by `id`, so its name need not be unique. */
export interface Attribute extends Column {
  readonly id: number;
}

export const COMPARISONS = ["=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM", "IS NOT DISTINCT FROM"] as const;

export type ComparisonOperator = (typeof COMPARISONS)[number];

/** What SQL has a syntax of its own for. CASE takes pairs of a condition and a result, and then its ELSE. */
export type Operator =
  | ComparisonOperator
  | "AND"
  | "OR"
  | "NOT"
  | "IS NULL"
  | "IS NOT NULL"
  | "IN"
  | "NOT IN"
  | "BETWEEN"
  | "CASE"
  | "COALESCE"
  | "TRY"
  | "ARRAY"
  | "INDEX"
  | "SLICE";

export interface Ordering {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AggregateCall {
  readonly kind: "aggregate";
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  readonly filter?: Expression;
  readonly order?: readonly Ordering[];
}

/** Such as `CURRENT ROW`, or `PRECEDING` with an offset. */
export interface FrameBound {
  readonly words: string;
  readonly offset?: Expression;
}

export interface WindowCall extends Omit<AggregateCall, "kind"> {
  readonly kind: "window";
  readonly ignoreNulls?: boolean;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly Ordering[];
  readonly frame?: {
    readonly units: string;
    readonly start: FrameBound;
    readonly end: FrameBound;
    readonly exclude?: string;
  };
}

export type Expression =
  | { readonly kind: "column"; readonly attribute: Attribute }
  /** `type` has no width or scale. */
  | { readonly kind: "literal"; readonly sql: string; readonly type: string }
  /** A parameter of a lambda around it. */
  | { readonly kind: "variable"; readonly name: string }
  | { readonly kind: "operator"; readonly operator: Operator; readonly args: readonly Expression[] }
  /** Arithmetic is a call too, of a function such as `+`. */
  | {
      readonly kind: "call";
      readonly name: string;
      readonly args: readonly Expression[];
      readonly argNames?: readonly (string | undefined)[];
    }
  | { readonly kind: "cast"; readonly input: Expression; readonly type: string; readonly orNull?: boolean }
  | { readonly kind: "collate"; readonly input: Expression; readonly collation: string }
  /** Of a struct, a union, a map or JSON. */
  | { readonly kind: "field"; readonly input: Expression; readonly name: string }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly input: Expression }
  | AggregateCall
  | WindowCall;

export type ExpressionOf<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

/** Defines a column. */
export interface Assignment<Value extends Expression = Expression> {
  readonly attribute: Attribute;
  readonly expression: Value;
}

let attributes = 0;

export function newAttribute({ name, type }: Column): Attribute {
  return { id: attributes++, name, type };
}

export function ref(attribute: Attribute): Expression {
  return { kind: "column", attribute };
}

export function passThrough(attribute: Attribute): Assignment {
  return { attribute, expression: ref(attribute) };
}

/** The same values under a new identity. */
export function aliasOf(attribute: Attribute, name: string = attribute.name): Assignment {
  return { attribute: newAttribute({ name, type: attribute.type }), expression: ref(attribute) };
}

export function operator(name: Operator, ...args: Expression[]): Expression {
  return { kind: "operator", operator: name, args };
}

export function call(name: string, ...args: Expression[]): Expression {
  return { kind: "call", name, args };
}

export function aggregateCall(name: string, ...args: Expression[]): AggregateCall {
  return { kind: "aggregate", name, args };
}

export function castTo(input: Expression, type: string): Expression {
  return attributeOf(input)?.type === type ? input : { kind: "cast", input, type };
}

export function fieldOf(input: Expression, name: string): Expression {
  return { kind: "field", input, name };
}

export function integer(value: number): Expression {
  return { kind: "literal", sql: String(value), type: "INTEGER" };
}

export function text(value: string): Expression {
  return { kind: "literal", sql: literal(value), type: "VARCHAR" };
}

export const NULL: Expression = { kind: "literal", sql: "NULL", type: "NULL" };
export const TRUE: Expression = { kind: "literal", sql: "true", type: "BOOLEAN" };
export const FALSE: Expression = { kind: "literal", sql: "false", type: "BOOLEAN" };

/** Settles ties by every column. DuckDB gives a column that is itself a sort key back with -0 as 0, so no float is one. */
export function tieBreakers(columns: readonly Attribute[]): Ordering[] {
  return columns.map((column) => ({
    expression: /FLOAT|DOUBLE/.test(column.type) ? call("row", ref(column)) : ref(column),
    descending: false,
    nullsFirst: false,
  }));
}

/** The column that an expression is, if it is nothing more. */
export function attributeOf(expression: Expression | undefined): Attribute | undefined {
  return expression?.kind === "column" ? expression.attribute : undefined;
}

/** The operands, if the expression is one of these operators. */
export function operandsOf(expression: Expression, ...names: Operator[]): readonly Expression[] | undefined {
  return expression.kind === "operator" && names.includes(expression.operator) ? expression.args : undefined;
}

export function idsOf(columns: readonly Attribute[]): Set<number> {
  return new Set(columns.map(({ id }) => id));
}

export function uniqueAttributes(columns: readonly Attribute[]): Attribute[] {
  return [...new Map(columns.map((attribute) => [attribute.id, attribute])).values()];
}
