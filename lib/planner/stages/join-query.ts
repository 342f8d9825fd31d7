import { assertDefined } from "../../base/collections.js";
import { type Expression, idsOf } from "../../plan/expression.js";
import { type ColumnText, printExpression } from "../../plan/expression-text.js";
import { childrenOf } from "../../plan/expression-tree.js";
import type { JoinKey, PlanOf } from "../../plan/logical.js";
import { asOfGuard } from "../../sql/as-of-guard.js";
import { HIDDEN } from "../../sql/schema.js";
import { columnsOf, selectAs } from "./column-names.js";
import type { Query } from "./fragment.js";

const [LEFT, RIGHT] = [`${HIDDEN}l`, `${HIDDEN}r`];

function asOfGuards(keys: readonly JoinKey[], inequality: Expression, column: ColumnText): string[] {
  const [a = "", b = ""] = childrenOf(inequality).map((operand) => printExpression(operand, column));
  const strict = keys.filter((key) => !key.nullsMatch);
  return [asOfGuard(a, b), ...strict.map((key) => asOfGuard(column(key.left), column(key.right)))];
}

export function joinQuery({ type, left, right, keys, conditions, asOf, mark, output }: PlanOf<"join">): Query {
  const [onLeft, fromLeft, fromRight] = [
    idsOf(left.output),
    columnsOf(left.output, LEFT),
    columnsOf(right.output, RIGHT),
  ];
  const column: ColumnText = (attribute) => (onLeft.has(attribute.id) ? fromLeft : fromRight)(attribute);
  const on =
    [
      ...(asOf ? asOfGuards(keys, asOf, column) : []),
      ...keys.map((key) => `${column(key.left)} ${key.nullsMatch ? "IS NOT DISTINCT FROM" : "="} ${column(key.right)}`),
      ...[...conditions, ...(asOf ? [asOf] : [])].map((condition) => printExpression(condition, column)),
    ].join(" AND ") || "true";
  return (a, b) => {
    if (type !== "mark")
      return `SELECT ${selectAs(output.map(column), output)} FROM ${a} AS ${LEFT} ${asOf ? "ASOF " : ""}${type.toUpperCase()} JOIN ${b} AS ${RIGHT} ON ${on}`;
    const exists = `EXISTS (FROM ${b} AS ${RIGHT} WHERE ${on})`;
    const values = output.map((attribute) => (attribute === assertDefined(mark) ? exists : column(attribute)));
    return `SELECT ${selectAs(values, output)} FROM ${a} AS ${LEFT}`;
  };
}
