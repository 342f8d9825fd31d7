import { assertDefined } from "../../base/collections.js";
import { oneRow, project } from "../../plan/builders.js";
import { call, type Expression, integer } from "../../plan/expression.js";
import { planOf } from "../../plan/operators.js";
import { VOLATILE_FUNCTIONS } from "../../sql/functions.js";
import { descendants, type Syntax, selectNode } from "../../sql/syntax.js";
import { assign, type Relation } from "../relation.js";
import { bindOver, rowScope } from "./clause.js";
import { inOneTask } from "./fallback.js";
import { type Environment, NO_NAMES } from "./scope.js";

const SERIES = ["range", "generate_series"];

/** A table function or a VALUES list. One that reads the columns to its left gives rows for each of their rows. */
export async function bindGenerated(node: Syntax, environment: Environment): Promise<Relation> {
  const { function_name: name = "", children = [] } = node.function ?? {};
  const parts = descendants(node);
  if (parts.some((part) => part.class === "COLUMN_REF") && ["unnest", ...SERIES].includes(name)) {
    const args: Expression[] = [];
    for (const child of children) args.push(await bindOver(rowScope(NO_NAMES, environment), environment, child));
    const list = name === "unnest" ? assertDefined(args[0]) : call(name, ...args);
    const assignments = [await assign(name, call("unnest", list), environment)];
    if (node.with_ordinality === "WITH_ORDINALITY")
      assignments.push(await assign("ordinality", call("generate_subscripts", list, integer(1)), environment));
    if (name !== "unnest" || args.length === 1) {
      const plan = project(oneRow(), assignments);
      return { plan, columns: plan.output };
    }
  }
  const rows = await inOneTask(selectNode({ from_table: node }), environment, `the table function ${name || "VALUES"}`);
  const { plan, columns } = rows;
  const isRepeatable = !parts.some((part) => VOLATILE_FUNCTIONS.has(part.function_name ?? ""));
  const count = SERIES.includes(name) ? lengthOfSeries(children) : undefined;
  const isMeasured = node.type === "EXPRESSION_LIST" || count !== undefined;
  if (plan.kind !== "sql" || plan.tables.length > 0 || !isRepeatable || !isMeasured) return rows;
  return { plan: planOf({ kind: "values", query: plan.query, rows: count, columns }), columns };
}

function lengthOfSeries(args: readonly Syntax[]): number | undefined {
  const numbers = args.map(({ value }) => (/INT/.test(value?.type.id ?? "") ? Number(value?.value) : Number.NaN));
  const [start = 0, end = 0, step = 1] = numbers.length === 1 ? [0, ...numbers] : numbers;
  const length = Math.abs((end - start) / step);
  return Number.isFinite(length) ? Math.ceil(length) : undefined;
}
