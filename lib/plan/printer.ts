import { groupBy } from "../base/collections.js";
import { plural } from "../base/words.js";
import { isPassThrough } from "./builders.js";
import { type Assignment, type Attribute, type Expression, type Ordering, uniqueAttributes } from "./expression.js";
import { type ColumnText, printExpression } from "./expression-text.js";
import type { LogicalPlan } from "./logical.js";
import { inputsOf } from "./operators.js";
import { nodesOf, type Plans, sharedNodes } from "./traversal.js";

/** Deeper operators are indented no further, or the text would grow with the square of the depth. */
const MOST_INDENT = 40;

/** One operator to a line, each above its inputs. One that is shared is numbered, and written out only once. */
export function printLogicalPlan(plans: Plans): string {
  const column = columnNames(plans);
  const shared = sharedNodes(plans);
  const numbers = new Map<LogicalPlan, number>();
  const lines: string[] = [];
  const waiting = plans.map((plan): [LogicalPlan, number] => [plan, 0]).reverse();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, depth] = next;
    const indent = "  ".repeat(Math.min(depth, MOST_INDENT));
    if (numbers.has(node)) {
      lines.push(`${indent}Shared ${numbers.get(node)}`);
      continue;
    }
    if (shared.has(node)) numbers.set(node, numbers.size + 1);
    lines.push(`${indent}${shared.has(node) ? `Shared ${numbers.size}: ` : ""}${describe(node, column)}`.trimEnd());
    for (const input of inputsOf(node).toReversed()) waiting.push([input, depth + 1]);
  }
  return lines.join("\n");
}

/** Columns that have one name are told apart by a number. */
function columnNames(plans: Plans): ColumnText {
  const all = uniqueAttributes(nodesOf(plans).flatMap(({ output }) => output));
  const alike = [...groupBy(all, ({ name }) => name).values()];
  const names = new Map(
    alike.flatMap((same) => same.map(({ id, name }, at) => [id, at > 0 ? `${name}#${at + 1}` : name])),
  );
  return ({ id, name }) => names.get(id) ?? name;
}

function describe(node: LogicalPlan, column: ColumnText): string {
  const list = (columns: readonly Attribute[]): string => columns.map(column).join(", ");
  const print = (expression: Expression): string => {
    const text = printExpression(expression, column);
    const isBracketed =
      expression.kind === "operator" &&
      !["CASE", "COALESCE", "TRY", "INDEX", "SLICE", "OR"].includes(expression.operator);
    return isBracketed || (expression.kind === "call" && text.startsWith("(")) ? text.slice(1, -1) : text;
  };
  const assigned = (assignments: readonly Assignment[]): string =>
    assignments
      .map((one) =>
        isPassThrough(one) ? column(one.attribute) : `${print(one.expression)} AS ${column(one.attribute)}`,
      )
      .join(", ");
  const ordered = (order: readonly Ordering[]): string =>
    order
      .map((key) => `${print(key.expression)}${key.descending ? " DESC" : ""}${key.nullsFirst ? " NULLS FIRST" : ""}`)
      .join(", ");
  const fields = (named: Readonly<Record<string, string | number | undefined>>): string =>
    Object.entries(named)
      .flatMap(([name, value]) => (value === undefined || value === "" ? [] : ` ${name}=[${value}]`))
      .join("");

  switch (node.kind) {
    case "scan": {
      const { source } = node;
      return `Scan ${source.kind === "table" ? source.manifest.table : plural(source.files.length, "file")} [${list(node.output)}]`;
    }
    case "values":
      return `Values [${list(node.output)}]`;
    case "project":
      return `Project ${assigned(node.assignments)}`;
    case "unnest":
      return `Unnest ${assigned(node.assignments)}`;
    case "filter":
      return `Filter ${node.conditions.map(print).join(" AND ")}`;
    case "reject":
      return `Reject ${node.rules.map(({ reason, condition }) => `${print(condition)} AS ${reason}`).join(", ")}`;
    case "check":
      return `Check ${print(node.condition)} AS ${node.check.name}`;
    case "count":
      return `Count ${node.counter}`;
    case "union":
      return `Union [${list(node.output)}]`;
    case "aggregate": {
      const sets = node.groupingSets?.sets.map((set) => `(${list(set)})`).join(", ");
      return `Aggregate${fields({ keys: list(node.keys), sets, values: assigned(node.assignments) })}`;
    }
    case "join": {
      const keys = node.keys
        .map(({ left, right, nullsMatch }) => `${column(left)} ${nullsMatch ? "<=>" : "="} ${column(right)}`)
        .join(", ");
      const on = node.conditions.map(print).join(" AND ");
      return `Join ${node.optional ? "optional " : ""}${node.type}${fields({ keys, on, asOf: node.asOf && print(node.asOf), mark: node.mark && column(node.mark) })}`;
    }
    case "window":
      return `Window ${assigned(node.assignments)}`;
    case "sort":
      return `Sort ${ordered(node.order)}${fields({ sample: node.sample && list(node.sample.columns) })}`;
    case "limit":
      return `Limit ${node.count ?? "all"}${fields({ offset: node.offset || undefined, order: ordered(node.order) })}`;
    case "repartition":
      return `Repartition${fields({ keys: list(node.keys), partitions: node.count })}`;
    case "udf":
      return `${node.groups ? "MapGroups" : "MapBatches"}${fields({ keys: node.groups && list(node.groups.keys), output: list(node.output) })}`;
    case "sql":
      return `Sql [${list(node.output)}]${node.fallback ? ` in one task, for ${node.fallback}` : ""}`;
    case "deliver":
      return `Deliver ${node.delivery.destination} [${list(node.columns)}]`;
    case "write":
      return `Write ${node.write.table} [${list(node.columns)}]`;
  }
}
