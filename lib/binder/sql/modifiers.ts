import { assertDefined } from "../../base/collections.js";
import { aggregate } from "../../plan/builders.js";
import { type Attribute, castTo, type Ordering } from "../../plan/expression.js";
import { printExpression } from "../../plan/expression-text.js";
import { columnsIn } from "../../plan/expression-tree.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import type { Syntax, SyntaxOrder } from "../../sql/syntax.js";
import { firstOfEach } from "../windows.js";
import { bindOver, rowScope } from "./clause.js";
import { type Environment, NO_NAMES, Unsupported } from "./scope.js";

export function modifierOf(
  { modifiers = [] }: Syntax,
  type: "DISTINCT" | "ORDER" | "LIMIT" | "LIMIT_PERCENT",
): Syntax | undefined {
  return modifiers.find((modifier) => modifier.type === `${type}_MODIFIER`);
}

/** With `ORDER BY ALL` as the position of each column. */
export function ordersOf(node: Syntax, columns: number): readonly SyntaxOrder[] {
  return (modifierOf(node, "ORDER")?.orders ?? []).flatMap((order): SyntaxOrder | SyntaxOrder[] => {
    const { class: kind, expr, exclude_list, relation_name } = order.expression;
    if (kind !== "STAR" || expr || exclude_list?.length || relation_name) return order;
    return Array.from({ length: columns }, (_, at) => ({
      ...order,
      expression: { class: "POSITIONAL_REFERENCE", index: at + 1 },
    }));
  });
}

/** From 0: the column of the select list that `2` or `#2` stands for. */
export function positionOf({ class: kind, value, index }: Syntax): number | undefined {
  if (kind === "POSITIONAL_REFERENCE") return assertDefined(index) - 1;
  return kind === "CONSTANT" && /INT/.test(value?.type.id ?? "") ? Number(value?.value) - 1 : undefined;
}

export interface Finish {
  readonly columns: readonly Attribute[];
  readonly order: readonly Ordering[];
  readonly distinctOn?: readonly Attribute[];
}

/** DISTINCT, ORDER BY, LIMIT and OFFSET, over a plan that has computed all that they read. */
export async function withModifiers(
  input: LogicalPlan,
  node: Syntax,
  { columns, order, distinctOn }: Finish,
  environment: Environment,
): Promise<LogicalPlan> {
  if (modifierOf(node, "LIMIT_PERCENT")) throw new Unsupported("a LIMIT in percent");
  let plan = input;
  if (distinctOn) {
    const needed = [...columns, ...columnsIn(order.map(({ expression }) => expression))];
    const isPlain = needed.every((column) => distinctOn.includes(column));
    plan = isPlain ? aggregate(plan, distinctOn) : firstOfEach(plan, distinctOn, order, columns);
  }
  const { limit, offset } = modifierOf(node, "LIMIT") ?? {};
  const [count, skipped = 0] = [await countOf(limit, environment), await countOf(offset, environment)];
  if (count !== undefined || skipped > 0) return planOf({ kind: "limit", input: plan, order, count, offset: skipped });
  return order.length > 0 ? planOf({ kind: "sort", input: plan, order }) : plan;
}

async function countOf(node: Syntax | null | undefined, environment: Environment): Promise<number | undefined> {
  if (!node) return undefined;
  const bound = await bindOver(rowScope(NO_NAMES, { ...environment, outer: [] }), environment, node);
  const sql = printExpression(castTo(castTo(bound, "BIGINT"), "DOUBLE"), () => "");
  const count =
    bound.kind === "literal" && bound.type === "INTEGER"
      ? Number(bound.sql)
      : await environment.database.value<number | null>(`SELECT ${sql}`);
  return count === null ? undefined : Math.min(count, 2 ** 52);
}
