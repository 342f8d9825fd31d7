import { allOf, anyOf, conjunctsOf, disjunctsOf, withoutRepeats } from "../plan/conditions.js";
import { type Expression, idsOf, operandsOf } from "../plan/expression.js";
import { isMovable } from "../plan/expression-properties.js";
import { readsAny, readsOnly } from "../plan/expression-tree.js";
import { type PlanOf, SIDES, type Side } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";

type Conditions = readonly Expression[];

/** Shares out a join's own conditions, and those of a WHERE above it: to its sides, to the join, or to stay above. */
export function placeAtJoin(
  given: PlanOf<"join">,
  conditions: Conditions,
): { node: PlanOf<"join">; above: Conditions; below: readonly Conditions[] } {
  const node = withoutNeedlessPadding(given, conditions);
  const { type, asOf } = node;
  const isInner = type === "inner" && !asOf;
  const ids = { left: idsOf(node.left.output), right: idsOf(node.right.output) };
  const below: Record<Side, Expression[]> = { left: [], right: [] };
  /** Moves to these sides what reads only one of them, and gives the rest. */
  const pushTo = (sides: readonly Side[], list: Conditions): Expression[] =>
    list.filter((condition) => {
      if (!isMovable(condition)) return true;
      const side = sides.find((one) => readsOnly(condition, ids[one]));
      if (side) below[side].push(condition);
      else for (const one of sides) below[one].push(...impliedOn(condition, ids[one]));
      return !side;
    });

  // WHERE may filter a side that is never padded with nulls, and ON a side whose unmatched rows are dropped.
  const where = pushTo(type === "full" ? [] : isInner ? SIDES : ["left"], conditions);
  const on = pushTo(type === "full" || asOf ? [] : isInner || type === "semi" ? SIDES : ["right"], node.conditions);
  const joins = (condition: Expression): boolean => isInner && isMovable(condition);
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

/** An outer join need not pad a side with nulls if a condition above it would drop those rows. */
function withoutNeedlessPadding(node: PlanOf<"join">, conditions: Conditions): PlanOf<"join"> {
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
