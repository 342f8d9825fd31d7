import { assertDefined } from "../../base/collections.js";
import { type Attribute, type Ordering, ref } from "../../plan/expression.js";
import { type Column, findColumn } from "../../sql/schema.js";
import type { Syntax } from "../../sql/syntax.js";
import { orderingOf } from "../expressions.js";
import type { Relation } from "../relation.js";
import { align, distinctByName, distinctOf, intersectOrExcept, unionOf } from "../set-operations.js";
import { modifierOf, ordersOf, positionOf, withModifiers } from "./modifiers.js";
import { type Environment, Unsupported } from "./scope.js";

/** UNION, INTERSECT and EXCEPT. Columns take DuckDB's types, and the run fails on a number that those would round. */
export async function bindSetOperation(node: Syntax, environment: Environment): Promise<Relation> {
  const inputs: Relation[] = [];
  for (const operand of operandsOf(node)) inputs.push(await environment.query(operand, environment));
  const isByName = node.setop_type === "UNION_BY_NAME";
  const named = isByName ? distinctByName(inputs.flatMap(({ columns }) => columns)) : assertDefined(inputs[0]).columns;
  const picks = inputs.map(({ columns }) =>
    named.map(({ name }, at) => (isByName ? findColumn(columns, name) : columns[at])),
  );
  const common: Column[] = [];
  for (const [at, { name }] of named.entries())
    common.push({ name, type: await environment.types.unionType(picks.flatMap((own) => own[at]?.type ?? [])) });
  const result = combine(node, align(inputs, common, picks));
  if (!node.modifiers?.length) return result;

  const { columns } = result;
  const order = ordersOf(node, columns.length).map((key): Ordering => {
    const name = key.expression.column_names?.at(-1) ?? "";
    const byName = picks
      .map((own) => own.findIndex((column) => column && findColumn([column], name)))
      .find((at) => at >= 0);
    const column: Attribute | undefined = columns[positionOf(key.expression) ?? byName ?? -1];
    if (!column || modifierOf(node, "DISTINCT")) throw new Unsupported("this ORDER BY after a set operation");
    return orderingOf(key, ref(column));
  });
  return { plan: await withModifiers(result.plan, node, { columns, order }, environment), columns };
}

/** A chain of one kind of union has one type for each column, and is one operator. */
function operandsOf(node: Syntax): Syntax[] {
  const operands: Syntax[] = [];
  const waiting = [assertDefined(node.right), assertDefined(node.left)];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const isSame =
      next.setop_type === node.setop_type && next.setop_all === node.setop_all && node.setop_type?.startsWith("UNION");
    if (isSame && !next.modifiers?.length && !next.cte_map?.map.length)
      waiting.push(assertDefined(next.right), assertDefined(next.left));
    else operands.push(next);
  }
  return operands;
}

function combine({ setop_type: type, setop_all: all = false }: Syntax, inputs: readonly Relation[]): Relation {
  if (type !== "INTERSECT" && type !== "EXCEPT") return all ? unionOf(inputs) : distinctOf(unionOf(inputs));
  return intersectOrExcept(
    type === "EXCEPT" ? "except" : "intersect",
    all,
    assertDefined(inputs[0]),
    assertDefined(inputs[1]),
  );
}
