/*
 * FROM a JOIN b ON a.k = b.k WHERE a.x > 5
 * becomes
 * FROM (FROM a WHERE a.x > 5) JOIN b ON a.k = b.k
 *
 * Predicate pushdown: each condition goes as near to the scans as it can without that showing. It stops above a limit,
 * a UDF, `reject`, `countAs`, and a node that others read too. One that can throw also stops above whatever drops rows.
 * An outer join becomes an inner one where a condition would drop the rows that it pads with nulls.
 */
import { assertDefined } from "../../base/collections.js";
import { filter, isPassThrough } from "../../plan/builders.js";
import { withoutRepeats } from "../../plan/conditions.js";
import { type Attribute, type Expression, idsOf, ref } from "../../plan/expression.js";
import { canThrow, isMovable, isSetReturning, isVolatile } from "../../plan/expression-properties.js";
import { columnsIn, definitionsOf, readsOnly, subexpressions, substitute } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { expressionsOf, inputsOf, planOf, withInputs } from "../../plan/operators.js";
import { nodesOf, sharedNodes, transformUp } from "../../plan/traversal.js";
import { placeAtJoin } from "../join-conditions.js";
import type { Rule } from "../rule.js";

type Conditions = readonly Expression[];

/** What becomes of the conditions that reach a node. */
interface Outcome {
  /** What takes the node's place, over its old inputs. Nothing for a filter whose conditions have all moved. */
  readonly node?: LogicalPlan;
  readonly above: Conditions;
  /** For each input. */
  readonly below: readonly Conditions[];
}

/** A computed column's expression is copied into a condition only if it is this small. */
const MOST_COPIED = 16;
/** And only while the condition stays this small, or a chain of projections could double it at each. */
const MOST_GROWN = 64;

export const pushDownFilter: Rule = {
  name: "PushDownFilter",
  apply(plans) {
    const shared = sharedNodes(plans);
    const arriving = new Map<LogicalPlan, Conditions>();
    const outcomes = new Map<LogicalPlan, Outcome>();
    for (const node of nodesOf(plans).reverse()) {
      const outcome = through(node, arriving.get(node) ?? []);
      outcomes.set(node, outcome);
      for (const [at, input] of inputsOf(node).entries())
        if (!shared.has(input)) arriving.set(input, outcome.below[at] ?? []);
    }
    return transformUp(plans, (rebuilt, original) => {
      const { node, above, below } = assertDefined(outcomes.get(original));
      const inputs = inputsOf(rebuilt).map((input, at) =>
        shared.has(assertDefined(inputsOf(original)[at])) ? filtered(input, below[at] ?? []) : input,
      );
      return filtered(node ? withInputs(node, inputs) : assertDefined(inputs[0]), above);
    });
  },
};

/** Those that can throw come last, in a filter of their own, where the others guard them. */
function filtered(input: LogicalPlan, given: Conditions): LogicalPlan {
  const conditions = withoutRepeats(given);
  return filter(filter(input, conditions.filter(isMovable)), conditions.filter(mustStay));
}

function mustStay(condition: Expression): boolean {
  return !isMovable(condition);
}

function through(node: LogicalPlan, conditions: Conditions): Outcome {
  switch (node.kind) {
    case "filter":
      return throughFilter(node, conditions);
    case "project":
    case "unnest":
      return throughProjection(node, conditions);
    case "union":
      return throughUnion(node, conditions);
    case "aggregate":
      return passing(node, conditions, readsOnlyKeys(node.groupingSets ? [] : node.keys));
    case "window":
      return passing(node, conditions, readsOnlyKeys(node.keys));
    case "sort":
    case "repartition":
      return passing(node, conditions, isMovable);
    case "join":
      return placeAtJoin(node, conditions);
    case "scan":
    case "values":
    case "limit":
    case "reject":
    case "check":
    case "count":
    case "udf":
    case "sql":
    case "deliver":
    case "write":
      return { node, above: conditions, below: [] };
  }
}

function passing(node: LogicalPlan, conditions: Conditions, passes: (condition: Expression) => boolean): Outcome {
  return { node, above: conditions.filter((condition) => !passes(condition)), below: [conditions.filter(passes)] };
}

function throughFilter(node: PlanOf<"filter">, conditions: Conditions): Outcome {
  const own = node.conditions.filter(mustStay);
  const rest = own.length > 0 ? planOf({ ...node, conditions: own }) : undefined;
  // A sample that is drawn by random() must see the same rows as before.
  const passes = (condition: Expression): boolean => isMovable(condition) && !own.some(isVolatile);
  return {
    node: rest,
    above: conditions.filter((condition) => !passes(condition)),
    below: [[...node.conditions.filter(isMovable), ...conditions.filter(passes)]],
  };
}

/** Below it, a condition has the expressions of the computed columns in their places. */
function throughProjection(node: PlanOf<"project" | "unnest">, conditions: Conditions): Outcome {
  if (conditions.length === 0 || expressionsOf(node).some(isVolatile)) return { node, above: conditions, below: [] };
  const definitions = definitionsOf(node.assignments.filter((one) => !isPassThrough(one)));
  const sizeOf = (expression: Expression): number => subexpressions(expression).length;
  const canCopy = (definition: Expression | undefined): boolean =>
    !definition || (!isSetReturning(definition) && !canThrow(definition) && sizeOf(definition) <= MOST_COPIED);
  const above: Expression[] = [];
  const below: Expression[] = [];
  for (const condition of conditions) {
    const copy = substitute(condition, definitions);
    const passes =
      columnsIn([condition]).every(({ id }) => canCopy(definitions.get(id))) &&
      isMovable(copy) &&
      sizeOf(copy) <= Math.max(sizeOf(condition), MOST_GROWN);
    if (passes) below.push(copy);
    else above.push(condition);
  }
  return { node, above, below: [below] };
}

function throughUnion(node: PlanOf<"union">, conditions: Conditions): Outcome {
  const moving = conditions.filter(isMovable);
  const below = node.branches.map(({ columns }) => {
    const own = new Map(node.columns.map(({ id }, at) => [id, ref(assertDefined(columns[at]))]));
    return moving.map((condition) => substitute(condition, own));
  });
  return { node, above: conditions.filter(mustStay), below };
}

/** Such a condition keeps or drops whole groups. */
function readsOnlyKeys(keys: readonly Attribute[]): (condition: Expression) => boolean {
  const ids = idsOf(keys.filter(hasOneFormPerValue));
  return (condition) => ids.size > 0 && isMovable(condition) && readsOnly(condition, ids);
}

/** 0 and -0 are one key, as are 30 days and a month, and a condition could tell them apart. */
function hasOneFormPerValue({ type }: { type: string }): boolean {
  return !/FLOAT|DOUBLE|INTERVAL/.test(type);
}
