import {
  type AggregateCall,
  type Assignment,
  type Attribute,
  attributeOf,
  type Expression,
  passThrough,
  uniqueAttributes,
} from "./expression.js";
import { isSetReturning } from "./expression-properties.js";
import type { LogicalJoinType, LogicalPlan, OperationOf, PlanOf } from "./logical.js";
import { planOf } from "./operators.js";

export function isPassThrough({ attribute, expression }: Assignment): boolean {
  return attributeOf(expression)?.id === attribute.id;
}

/** The input itself, if the projection would change nothing. */
export function project(input: LogicalPlan, assignments: readonly Assignment[]): LogicalPlan {
  const isSame =
    assignments.length === input.output.length &&
    assignments.every(
      (assignment, at) => isPassThrough(assignment) && assignment.attribute.id === input.output[at]?.id,
    );
  if (isSame) return input;
  const kind = assignments.some(({ expression }) => isSetReturning(expression)) ? "unnest" : "project";
  return planOf({ kind, input, assignments });
}

export function pick(input: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  return project(input, uniqueAttributes(columns).map(passThrough));
}

/** Adds columns to those that the input has. */
export function extend(input: LogicalPlan, assignments: readonly Assignment[]): LogicalPlan {
  return project(input, [...input.output.map(passThrough), ...assignments.filter((added) => !isPassThrough(added))]);
}

export function filter(input: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  return conditions.length > 0 ? planOf({ kind: "filter", input, conditions }) : input;
}

export function aggregate(
  input: LogicalPlan,
  keys: readonly Attribute[],
  assignments: readonly Assignment<AggregateCall>[] = [],
): LogicalPlan {
  return planOf({ kind: "aggregate", input, keys: uniqueAttributes(keys), assignments });
}

export function join(
  type: LogicalJoinType,
  left: LogicalPlan,
  right: LogicalPlan,
  conditions: readonly Expression[],
  options: Pick<OperationOf<"join">, "asOf" | "mark" | "broadcast" | "reorderable"> = {},
): PlanOf<"join"> {
  return planOf({ kind: "join", type, left, right, keys: [], conditions, ...options });
}

/** One row, with no columns. */
export function oneRow(): LogicalPlan {
  return planOf({ kind: "values", query: ONE_ROW, columns: [] });
}

export function isOneRow(plan: LogicalPlan): boolean {
  return plan.kind === "values" && plan.query === ONE_ROW;
}

const ONE_ROW = "SELECT true";
