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
import { allOf, anyOf, conjunctsOf, disjunctsOf, withoutRepeats } from "../../plan/conditions.js";
import { type Expression, idsOf, operandsOf, ref } from "../../plan/expression.js";
import { canThrow, isSetReturning, isVolatile } from "../../plan/expression-properties.js";
import {
  columnsIn,
  definitionsOf,
  readsAny,
  readsOnly,
  subexpressions,
  substitute,
} from "../../plan/expression-tree.js";
import { type LogicalPlan, type PlanOf, SIDES, type Side } from "../../plan/logical.js";
import { expressionsOf, inputsOf, planOf, withInputs } from "../../plan/operators.js";
import { nodesOf, sharedNodes, transformUp } from "../../plan/traversal.js";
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
  return filter(filter(input, conditions.filter(isFree)), conditions.filter(isBound));
}

/** It may be evaluated on any rows, any number of times. */
function isFree(condition: Expression): boolean {
  return !canThrow(condition) && !isVolatile(condition);
}

function isBound(condition: Expression): boolean {
  return !isFree(condition);
}

function through(node: LogicalPlan, conditions: Conditions): Outcome {
  const passing = (
    passes: (condition: Expression) => boolean,
    change = (same: Expression): Expression => same,
  ): Outcome => ({
    node,
    above: conditions.filter((condition) => !passes(condition)),
    below: [conditions.filter(passes).map(change)],
  });
  const onlyOn = (ids: ReadonlySet<number>): Outcome =>
    passing((condition) => ids.size > 0 && isFree(condition) && readsOnly(condition, ids));
  switch (node.kind) {
    case "filter": {
      const free = [...node.conditions, ...conditions].filter(isFree);
      const own = node.conditions.filter(isBound);
      // A sample that is drawn by random() must see the same rows as before.
      if (own.some(isVolatile))
        return {
          node: planOf({ ...node, conditions: own }),
          above: conditions,
          below: [node.conditions.filter(isFree)],
        };
      return {
        node: own.length > 0 ? planOf({ ...node, conditions: own }) : undefined,
        above: conditions.filter(isBound),
        below: [free],
      };
    }
    case "project":
    case "unnest": {
      if (conditions.length === 0 || expressionsOf(node).some(isVolatile)) return passing(() => false);
      const definitions = definitionsOf(node.assignments.filter((one) => !isPassThrough(one)));
      const canCopy = (definition: Expression | undefined): boolean =>
        !definition ||
        (!isSetReturning(definition) && !canThrow(definition) && subexpressions(definition).length <= MOST_COPIED);
      const copy = (condition: Expression): Expression => substitute(condition, definitions);
      const passes = (condition: Expression): boolean =>
        columnsIn([condition]).every(({ id }) => canCopy(definitions.get(id))) &&
        isFree(copy(condition)) &&
        subexpressions(copy(condition)).length <= Math.max(subexpressions(condition).length, 4 * MOST_COPIED);
      return passing(passes, copy);
    }
    case "union": {
      const free = conditions.filter(isFree);
      const below = node.branches.map(({ columns }) => {
        const own = new Map(node.columns.map(({ id }, at) => [id, ref(assertDefined(columns[at]))]));
        return free.map((condition) => substitute(condition, own));
      });
      return { node, above: conditions.filter(isBound), below };
    }
    case "aggregate":
      return onlyOn(idsOf(node.groupingSets ? [] : node.keys.filter(hasOneFormPerValue)));
    case "window":
      return onlyOn(idsOf(node.keys.filter(hasOneFormPerValue)));
    case "sort":
    case "repartition":
      return passing(isFree);
    case "join":
      return throughJoin(node, conditions);
    case "scan":
    case "values":
    case "limit":
    case "reject":
    case "count":
    case "udf":
    case "sql":
    case "write":
      return passing(() => false);
  }
}

/** 0 and -0 are one key, as are 30 days and a month, and a condition could tell them apart. */
function hasOneFormPerValue({ type }: { type: string }): boolean {
  return !/FLOAT|DOUBLE|INTERVAL/.test(type);
}

function throughJoin(given: PlanOf<"join">, conditions: Conditions): Outcome {
  const node = strengthened(given, conditions);
  const ids = { left: idsOf(node.left.output), right: idsOf(node.right.output) };
  const { type, asOf } = node;
  const isInner = type === "inner" && !asOf;
  // Where a row of a side that fails a condition can be dropped: for one above the join, and for one of its own.
  const takesWhere = { left: type !== "full", right: isInner };
  const takesOn = { left: !asOf && (isInner || type === "semi"), right: !asOf && type !== "full" };

  const below: Record<Side, Expression[]> = { left: [], right: [] };
  const stays = (list: Conditions, takes: Record<Side, boolean>): Expression[] =>
    list.filter((condition) => {
      if (!isFree(condition)) return true;
      const side = SIDES.find((one) => takes[one] && readsOnly(condition, ids[one]));
      if (side) below[side].push(condition);
      else for (const one of SIDES) if (takes[one]) below[one].push(...impliedOn(condition, ids[one]));
      return !side;
    });
  const [where, on] = [stays(conditions, takesWhere), stays(node.conditions, takesOn)];
  const joins = (condition: Expression): boolean => isInner && isFree(condition);
  return {
    node: planOf({ ...node, conditions: withoutRepeats([...on, ...where.filter(joins)]) }),
    above: where.filter((condition) => !joins(condition)),
    below: [below.left, below.right],
  };
}

/** `(a = 1 AND b = 2) OR (a = 3 AND b = 4)` implies `a = 1 OR a = 3`. */
function impliedOn(condition: Expression, side: ReadonlySet<number>): Expression[] {
  const branches = disjunctsOf(condition).map((branch) => conjunctsOf(branch).filter((term) => readsOnly(term, side)));
  return branches.length > 1 && branches.every((terms) => terms.length > 0) ? [anyOf(branches.map(allOf))] : [];
}

function strengthened(node: PlanOf<"join">, conditions: Conditions): PlanOf<"join"> {
  if ((node.type !== "left" && node.type !== "full") || conditions.length === 0) return node;
  const dropsPadding = (side: Side): boolean =>
    conditions.some((condition) => failsOnNull(condition, idsOf(node[side].output)));
  if (node.type === "left") return dropsPadding("right") ? { ...node, type: "inner" } : node;
  return dropsPadding("left") ? { ...node, type: dropsPadding("right") ? "inner" : "left" } : node;
}

/** Whether a condition cannot be true where all these columns are null. */
function failsOnNull(condition: Expression, ids: ReadonlySet<number>): boolean {
  const isNull = (value: Expression): boolean =>
    value.kind === "column"
      ? readsAny(value, ids)
      : value.kind === "call" && /^[-+*/]$/.test(value.name) && value.args.some(isNull);
  const all = operandsOf(condition, "OR")?.every((term) => failsOnNull(term, ids));
  const some = operandsOf(condition, "AND")?.some((term) => failsOnNull(term, ids));
  const compared =
    operandsOf(condition, "=", "<>", "<", "<=", ">", ">=", "BETWEEN", "IS NOT NULL") ??
    operandsOf(condition, "IN")?.slice(0, 1);
  return all ?? some ?? compared?.some(isNull) ?? false;
}
