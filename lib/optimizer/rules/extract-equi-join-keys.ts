/*
 * FROM a JOIN b ON a.k + 1 = b.k AND a.x < b.y
 * becomes
 * FROM (SELECT *, k + 1 AS key FROM a) JOIN b, with the keys (key, b.k) and the condition a.x < b.y
 *
 * Rows can be shuffled by a key, while a join with none must broadcast a side.
 */
import { extend } from "../../plan/builders.js";
import {
  type Assignment,
  type Attribute,
  attributeOf,
  type Expression,
  idsOf,
  newAttribute,
  operandsOf,
} from "../../plan/expression.js";
import { hasCollation, isNumber, isVolatile } from "../../plan/expression-properties.js";
import { readsAny } from "../../plan/expression-tree.js";
import type { JoinKey, LogicalPlan, PlanOf, Side, Sides } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { transformUpAsync } from "../../plan/traversal.js";
import { NULL_TYPE, type TypeChecker } from "../../plan/type-checker.js";
import { exactCommonType } from "../../sql/common-type.js";
import { MOST_DIGITS } from "../../sql/types.js";
import type { Rule } from "../rule.js";

export const extractEquiJoinKeys: Rule = {
  name: "ExtractEquiJoinKeys",
  apply: (plans, types) =>
    transformUpAsync(plans, async (node) => (node.kind === "join" ? withKeys(node, types) : node)),
};

async function withKeys(node: PlanOf<"join">, types: TypeChecker): Promise<LogicalPlan> {
  const keys: JoinKey[] = [...node.keys];
  const conditions: Expression[] = [];
  const computed: Record<Side, Assignment[]> = { left: [], right: [] };
  for (const condition of node.conditions) {
    const operands = sidesOf(condition, node);
    const own = operands && { left: await types.typeOf(operands.left), right: await types.typeOf(operands.right) };
    const common = own && (await comparedAs(own, types));
    const nullsMatch = !operandsOf(condition, "=");
    if (!operands || !own || !common || (common.orNull && nullsMatch)) {
      conditions.push(condition);
      continue;
    }
    const keyOf = (side: Side): Attribute => {
      const [operand, column] = [operands[side], attributeOf(operands[side])];
      if (column?.type === common.type) return column;
      const attribute = newAttribute({ name: column?.name ?? "key", type: common.type });
      computed[side].push({
        attribute,
        expression: own[side] === common.type ? operand : { kind: "cast", input: operand, ...common },
      });
      return attribute;
    };
    keys.push({ left: keyOf("left"), right: keyOf("right"), nullsMatch });
  }
  return planOf({
    ...node,
    left: extend(node.left, computed.left),
    right: extend(node.right, computed.right),
    keys,
    conditions,
  });
}

/** The operands of an equality, if each reads one side. */
function sidesOf(condition: Expression, node: PlanOf<"join">): Sides<Expression> | undefined {
  const operands = operandsOf(condition, "=", "IS NOT DISTINCT FROM");
  if (!operands || isVolatile(condition) || hasCollation(condition)) return undefined;
  const [left, right] = [idsOf(node.left.output), idsOf(node.right.output)];
  const a = operands.find((operand) => readsAny(operand, left) && !readsAny(operand, right));
  const b = operands.find((operand) => readsAny(operand, right) && !readsAny(operand, left));
  return a && b && { left: a, right: b };
}

/** The type in which two values are equal just if they were. With `orNull`, one that it cannot hold matches nothing. */
async function comparedAs(
  { left, right }: Sides<string>,
  types: TypeChecker,
): Promise<{ type: string; orNull?: boolean } | undefined> {
  const both = [left, right];
  if (both.some((type) => type.includes(NULL_TYPE))) return undefined;
  if (left === right) return { type: left };
  if (both.every((type) => isNumber(type) && !/FLOAT|DOUBLE/.test(type))) {
    const exact = exactCommonType(left, right);
    if (exact !== undefined) return { type: exact };
    // The finer side fits, so a value of the other that does not is equal to none of its values.
    const scale = Math.max(...both.map((type) => Number(/,(\d+)\)$/.exec(type)?.[1] ?? 0)));
    return { type: `DECIMAL(${MOST_DIGITS},${scale})`, orNull: true };
  }
  // DuckDB compares text with a number or a time as the latter, and unites them as text.
  const other = both.includes("VARCHAR") ? both.find((type) => type !== "VARCHAR") : undefined;
  if (other !== undefined) return isNumber(other) || /^(DATE|TIME|UUID)/.test(other) ? { type: other } : undefined;
  const isAlike = both.every(isNumber) || both.every((type) => /^(DATE|TIMESTAMP[A-Z_ ]*)$/.test(type));
  return isAlike ? { type: await types.unionType(both) } : undefined;
}
