import { assertDefined } from "../../base/collections.js";
import { extend, filter, isOneRow, join, oneRow, project } from "../../plan/builders.js";
import { conjunctsOf } from "../../plan/conditions.js";
import {
  type Assignment,
  type Expression,
  idsOf,
  operandsOf,
  operator,
  passThrough,
  ref,
} from "../../plan/expression.js";
import { canThrow } from "../../plan/expression-properties.js";
import { readsAny, readsOnly } from "../../plan/expression-tree.js";
import { type LogicalJoinType, type LogicalPlan, SIDES } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { findColumn } from "../../sql/schema.js";
import type { Syntax } from "../../sql/syntax.js";
import { isInequality } from "../join.js";
import { assign } from "../relation.js";
import { bindOver, rowScope } from "./clause.js";
import { decorrelate, isCorrelated } from "./decorrelation.js";
import { isSystemTable } from "./fallback.js";
import { bindPivot } from "./pivot.js";
import {
  asTable,
  type Environment,
  type NamedColumn,
  NO_NAMES,
  type Scope,
  type Table,
  Unsupported,
  within,
} from "./scope.js";
import { Subqueries } from "./subqueries.js";
import { bindGenerated } from "./table-functions.js";

const JOIN_TYPES: Readonly<Record<string, LogicalJoinType>> = {
  INNER: "inner",
  LEFT: "left",
  RIGHT: "left",
  FULL: "full",
  OUTER: "full",
  SEMI: "semi",
  ANTI: "anti",
};

export async function bindFrom(node: Syntax, environment: Environment): Promise<Table> {
  if (node.sample) throw new Unsupported("a sample");
  if (isSystemTable(node)) throw new Unsupported("one of DuckDB's own tables");
  const { alias, column_name_alias: names } = node;
  switch (node.type) {
    case "EMPTY":
      return { plan: oneRow(), scope: NO_NAMES };
    case "BASE_TABLE":
      return asTable(await environment.table(node), alias || assertDefined(node.table_name), names);
    case "SUBQUERY":
      return asTable(
        await environment.query(assertDefined(node.subquery).node, environment),
        alias || "unnamed_subquery",
        names,
      );
    case "TABLE_FUNCTION":
    case "EXPRESSION_LIST":
      return asTable(await bindGenerated(node, environment), alias || (node.function?.function_name ?? ""), names);
    case "PIVOT":
      return asTable(
        await bindPivot(node, await bindFrom(assertDefined(node.source), environment), environment),
        alias ?? "",
        names,
      );
    case "JOIN":
      return bindJoin(node, environment);
    default:
      throw new Unsupported("DESCRIBE, SHOW or SUMMARIZE");
  }
}

async function bindJoin(node: Syntax, environment: Environment): Promise<Table> {
  const type = JOIN_TYPES[node.join_type ?? ""];
  if (!type || node.ref_type === "POSITIONAL") throw new Unsupported("a positional join");
  const left = await bindFrom(assertDefined(node.left), environment);
  const right = await bindFrom(assertDefined(node.right), within(left.scope, environment));
  const { scope, equalities, merged } = await joinNames(node, left.scope, right.scope, environment);

  const subqueries = new Subqueries(within(scope, environment));
  const on = node.condition && (await bindOver(rowScope(scope, environment, subqueries), environment, node.condition));
  const conditions = [...equalities, ...(on ? conjunctsOf(on) : [])];
  const [first, second] = node.join_type === "RIGHT" ? [right, left] : [left, right];
  const isLateral = isCorrelated(right.plan, idsOf(left.plan.output));
  if (isLateral && (first !== left || type === "full" || node.ref_type === "ASOF"))
    throw new Unsupported("this lateral join");

  let plan: LogicalPlan;
  if (node.ref_type === "ASOF") plan = asOfJoin(type, left, right, conditions, first === left);
  else if (type === "inner") plan = where(innerJoin(left.plan, right.plan), conditions, subqueries);
  else {
    const other = decorrelate(second.plan, first.plan);
    // A subquery that reads only one side can be joined to that side first.
    const readsFirst = (condition: Expression): boolean =>
      subqueries.neededBy([condition], first.plan).some(({ rows, operand }) => {
        const ids = idsOf(first.plan.output);
        return isCorrelated(rows.plan, ids) || (operand !== undefined && readsAny(operand, ids));
      });
    const kept = subqueries.attach(first.plan, conditions.filter(readsFirst));
    const added = subqueries.attach(
      other.plan,
      conditions.filter((condition) => subqueries.neededBy([condition], kept).length > 0),
    );
    plan = join(type, kept, added, [...other.conditions, ...conditions]);
  }
  const onlyFilters = type === "semi" || type === "anti";
  return {
    plan: extend(plan, merged),
    scope: onlyFilters ? left.scope : scope,
    source: type === "full" ? undefined : first.source,
  };
}

function innerJoin(left: LogicalPlan, right: LogicalPlan): LogicalPlan {
  const lateral = isCorrelated(right, idsOf(left.output)) ? overRowsOf(left, right) : undefined;
  if (lateral) return lateral;
  const { plan, conditions } = decorrelate(right, left);
  return join("inner", left, plan, conditions, { reorderable: true });
}

/** A lateral subquery with no FROM, such as `unnest(tags)`, is computed beside each row, and needs no join. */
function overRowsOf(rows: LogicalPlan, lateral: LogicalPlan): LogicalPlan | undefined {
  if (isOneRow(lateral)) return rows;
  if (lateral.kind !== "project" && lateral.kind !== "unnest" && lateral.kind !== "filter") return undefined;
  const below = overRowsOf(rows, lateral.input);
  if (!below) return undefined;
  return lateral.kind === "filter"
    ? filter(below, lateral.conditions)
    : project(below, [...rows.output.map(passThrough), ...lateral.assignments]);
}

function asOfJoin(
  type: LogicalJoinType,
  left: Table,
  right: Table,
  conditions: readonly Expression[],
  keepsLeft: boolean,
): LogicalPlan {
  const [asOf, ...others] = conditions.filter((condition) => !operandsOf(condition, "=", "IS NOT DISTINCT FROM"));
  if (
    !keepsLeft ||
    (type !== "inner" && type !== "left") ||
    !asOf ||
    others.length > 0 ||
    !isInequality(asOf, { left, right })
  )
    throw new Unsupported("this form of ASOF join");
  return join(
    type,
    left.plan,
    right.plan,
    conditions.filter((condition) => condition !== asOf),
    { asOf },
  );
}

/** The names after a join. A column of USING stands once, in the left one's place. */
async function joinNames(
  node: Syntax,
  left: Scope,
  right: Scope,
  environment: Environment,
): Promise<{ scope: Scope; equalities: Expression[]; merged: Assignment[] }> {
  const natural = left.columns.filter(({ name }) => node.ref_type === "NATURAL" && findColumn(right.columns, name));
  const using = [...(node.using_columns ?? []), ...natural.map(({ name }) => name)];
  const equalities: Expression[] = [];
  const merged: Assignment[] = [];
  const replaced = new Map<NamedColumn, NamedColumn[]>();
  for (const [at, name] of using.entries()) {
    const [a, b] = [left, right].map((side) => assertDefined(findColumn(side.columns, name))) as [
      NamedColumn,
      NamedColumn,
    ];
    const isAsOf = node.ref_type === "ASOF" && at === using.length - 1;
    equalities.push(operator(isAsOf ? ">=" : "=", ref(a.attribute), ref(b.attribute)));
    replaced.set(b, []);
    if (node.join_type === "RIGHT") replaced.set(a, [b]);
    if (JOIN_TYPES[node.join_type ?? ""] !== "full") continue;
    const either = await assign(a.name, operator("COALESCE", ref(a.attribute), ref(b.attribute)), environment);
    merged.push(either);
    replaced.set(a, [{ name: a.name, attribute: either.attribute }]);
  }
  const columns = [...left.columns, ...right.columns].flatMap((column) => replaced.get(column) ?? column);
  return { scope: { columns, tables: [...left.tables, ...right.tables] }, equalities, merged };
}

/** Applies a WHERE or an inner join's ON. */
export function where(from: LogicalPlan, conditions: readonly Expression[], subqueries: Subqueries): LogicalPlan {
  let plan = from;
  // The optimizer would leave `a.k = b.k + 1` above the joins, as it may overflow, and so leave a cross product.
  const rest = conditions.filter((condition) => {
    const joined = operandsOf(condition, "=") && canThrow(condition) ? asJoinCondition(plan, condition) : undefined;
    plan = joined ?? plan;
    return !joined;
  });
  return subqueries.where(plan, rest);
}

function asJoinCondition(plan: LogicalPlan, condition: Expression): LogicalPlan | undefined {
  if (plan.kind === "filter") {
    const input = asJoinCondition(plan.input, condition);
    return input && planOf({ ...plan, input });
  }
  if (plan.kind !== "join" || plan.asOf || plan.type === "full" || !readsOnly(condition, idsOf(plan.output)))
    return undefined;
  const side = SIDES.find((one) => readsOnly(condition, idsOf(plan[one].output)));
  if (!side)
    return plan.type === "inner" ? planOf({ ...plan, conditions: [...plan.conditions, condition] }) : undefined;
  const below = side === "left" || plan.type === "inner" ? asJoinCondition(plan[side], condition) : undefined;
  return below && planOf({ ...plan, [side]: below });
}
