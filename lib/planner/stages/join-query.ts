import { assertDefined } from "../../base/collections.js";
import { idsOf } from "../../plan/expression.js";
import { type ColumnText, printExpression } from "../../plan/expression-text.js";
import type { PlanOf } from "../../plan/logical.js";
import { HIDDEN } from "../../sql/schema.js";
import { columnsOf, selectAs } from "./column-names.js";
import type { Query } from "./fragment.js";

const [LEFT, RIGHT] = [`${HIDDEN}l`, `${HIDDEN}r`];

export function joinQuery({ type, left, right, keys, conditions, asOf, mark, output }: PlanOf<"join">): Query {
  const [onLeft, fromLeft, fromRight] = [
    idsOf(left.output),
    columnsOf(left.output, LEFT),
    columnsOf(right.output, RIGHT),
  ];
  const column: ColumnText = (attribute) => (onLeft.has(attribute.id) ? fromLeft : fromRight)(attribute);
  const on =
    [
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
