/*
 * FROM (FROM a WHERE a.k < 5) JOIN b ON a.k = b.k
 * becomes
 * FROM (FROM a WHERE a.k < 5) JOIN (FROM b WHERE b.k < 5) ON a.k = b.k
 *
 * A comparison with constants is carried across equal keys, to a side whose unmatched rows the join drops.
 */
import { filter } from "../../plan/builders.js";
import { comparedColumn, equatedColumns, withoutRepeats } from "../../plan/conditions.js";
import { type Attribute, attributeOf, type Expression, idsOf, ref } from "../../plan/expression.js";
import { fingerprint } from "../../plan/expression-text.js";
import { substitute } from "../../plan/expression-tree.js";
import { type LogicalPlan, OTHER, type PlanOf, SIDES, type Side } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { transformUp } from "../../plan/traversal.js";
import type { Rule } from "../rule.js";

/** What holds in every row of a node. */
interface Facts {
  readonly comparisons: readonly Expression[];
  readonly equalities: readonly (readonly [Attribute, Attribute])[];
}

const NO_FACTS: Facts = { comparisons: [], equalities: [] };
/** Further ones are forgotten, so that a long chain of filters takes no more than its length. */
const MOST_FACTS = 64;

export const inferFilters: Rule = {
  name: "InferFilters",
  apply(plans) {
    const known = new Map<LogicalPlan, Facts>();
    const factsOf = (node: LogicalPlan): Facts => {
      const facts = known.get(node) ?? factsAfter(node, factsOf);
      known.set(node, facts);
      return facts;
    };
    return transformUp(plans, (node) => {
      const result = node.kind === "join" ? withCarried(node, factsOf) : node;
      factsOf(result);
      return result;
    });
  },
};

function factsIn(conditions: readonly Expression[]): Facts {
  const pairs = conditions.map(equatedColumns).filter((pair) => pair !== undefined);
  return { comparisons: conditions.filter(comparedColumn), equalities: pairs.filter(([a, b]) => a.type === b.type) };
}

function combined(...all: readonly Facts[]): Facts {
  return {
    comparisons: all.flatMap((facts) => facts.comparisons).slice(-MOST_FACTS),
    equalities: all.flatMap((facts) => facts.equalities).slice(-MOST_FACTS),
  };
}

function onColumn(comparison: Expression, column: Attribute): Expression {
  return substitute(comparison, new Map([[comparedColumn(comparison)?.id ?? -1, ref(column)]]));
}

/** The facts after a projection. `columns` maps the id of each column that it keeps to that column's new identity. */
function renamed({ comparisons, equalities }: Facts, columns: ReadonlyMap<number | undefined, Attribute>): Facts {
  return {
    comparisons: comparisons.flatMap((comparison) => {
      const column = columns.get(comparedColumn(comparison)?.id);
      return column ? onColumn(comparison, column) : [];
    }),
    equalities: equalities.flatMap((pair) => {
      const [a, b] = pair.map(({ id }) => columns.get(id));
      return a && b ? [[a, b] as const] : [];
    }),
  };
}

function factsAfter(node: LogicalPlan, factsOf: (node: LogicalPlan) => Facts): Facts {
  switch (node.kind) {
    case "filter":
      return combined(factsOf(node.input), factsIn(node.conditions));
    case "project":
    case "unnest":
      return renamed(
        factsOf(node.input),
        new Map(node.assignments.map((one) => [attributeOf(one.expression)?.id, one.attribute])),
      );
    case "aggregate":
      return node.groupingSets
        ? NO_FACTS
        : renamed(factsOf(node.input), new Map(node.keys.map((key) => [key.id, key])));
    case "join":
      if (node.type === "full") return NO_FACTS;
      return node.type === "inner"
        ? combined(factsOf(node.left), factsOf(node.right), factsIn(node.conditions))
        : factsOf(node.left);
    case "reject":
    case "check":
    case "count":
    case "window":
    case "sort":
    case "limit":
    case "repartition":
      return factsOf(node.input);
    default:
      return NO_FACTS;
  }
}

function withCarried(node: PlanOf<"join">, factsOf: (node: LogicalPlan) => Facts): LogicalPlan {
  if (node.type === "full") return node;
  const carriedTo = (side: Side): LogicalPlan => {
    if (side === "left" && node.type !== "inner" && node.type !== "semi") return node.left;
    const [own, other] = [factsOf(node[side]), factsOf(node[OTHER[side]])];
    const { equalities } = combined(other, own, factsIn(node.conditions));
    const here = idsOf(node[side].output);
    const held = new Set(own.comparisons.map(fingerprint));
    const carried = other.comparisons.flatMap((comparison) =>
      equalTo(comparedColumn(comparison), equalities)
        .filter(({ id }) => here.has(id))
        .map((column) => onColumn(comparison, column)),
    );
    const added = withoutRepeats(carried).filter((comparison) => !held.has(fingerprint(comparison)));
    return filter(node[side], added);
  };
  const [left = node.left, right = node.right] = SIDES.map(carriedTo);
  return planOf({ ...node, left, right });
}

/** The column, and all that a chain of equalities leads to from it. */
function equalTo(column: Attribute | undefined, equalities: Facts["equalities"]): Attribute[] {
  const found = new Map(column ? [[column.id, column]] : []);
  for (const { id } of found.values()) {
    for (const [a, b] of equalities) if (a.id === id || b.id === id) found.set(a.id, a).set(b.id, b);
  }
  return [...found.values()];
}
