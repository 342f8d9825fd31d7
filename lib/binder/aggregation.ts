import { JobError } from "../base/errors.js";
import { project } from "../plan/builders.js";
import { type Assignment, idsOf, passThrough, ref, type WindowCall } from "../plan/expression.js";
import { directionOf } from "../plan/expression-text.js";
import { columnsIn } from "../plan/expression-tree.js";
import { type NodeOf, type Sql, sqlText } from "../plan/unresolved.js";
import { findColumn } from "../sql/schema.js";
import { columnList, identifier } from "../sql/text.js";
import type { BindContext } from "./context.js";
import { bracketed, byName, DatasetScope } from "./dataset-scope.js";
import { Grouping } from "./grouping.js";
import { assign, type Relation, requireDistinctNames, requireNewNames } from "./relation.js";
import { withWindows } from "./windows.js";

export async function bindAggregate(
  input: Relation,
  { keys: names, groupingSets = [names], columns }: Omit<NodeOf<"aggregate">, "kind" | "input">,
  context: BindContext,
): Promise<Relation> {
  if (names.length + columns.length === 0) throw new JobError("no columns are given");
  requireNewNames(columns.map(([name]) => name));
  const scope = new DatasetScope(byName(input.columns), context);
  const given = names.map((name) => scope.column(name));
  const grouping = new Grouping(context);
  const sets = groupingSets.map((set) => set.map((name) => given.indexOf(scope.column(name))));
  const assignments = (await grouping.groupBy(given.map(ref), sets)).map(passThrough);
  for (const [name, value] of columns) {
    const expression = await scope.scalar(value, {
      aggregate: async (bind) => grouping.aggregate(await bind(scope.row)),
      grouping: (keys) => grouping.grouping(keys),
    });
    assignments.push(await assign(name, grouping.overGroups(expression), context));
  }

  const groups = grouping.plan(input.plan);
  const grouped = idsOf(groups.output);
  const stray = columnsIn(assignments.map(({ expression }) => expression)).find(({ id }) => !grouped.has(id));
  if (stray) throw new JobError(`column "${stray.name}" must be a key, or be part of an aggregate function`);
  const plan = project(groups, assignments);
  requireDistinctNames(plan.output);
  return { plan, columns: plan.output };
}

export async function bindWindow(input: Relation, node: NodeOf<"window">, context: BindContext): Promise<Relation> {
  requireNewNames(node.columns.map(([name]) => name));
  const scope = new DatasetScope(byName(input.columns), context);
  const keys = node.keys.map((name) => scope.column(name));
  await scope.ordering(node.order);
  const order = node.order.map((key) => `${bracketed(sqlText(key.value))} ${directionOf(key)}`);
  const clauses = [
    keys.length > 0 ? `PARTITION BY ${columnList(keys)}` : "",
    order.length > 0 ? `ORDER BY ${order.join(", ")}` : "",
    node.frame ? sqlText(node.frame) : "",
  ];
  const over = `OVER ${bracketed(clauses.join(" ").trim())}`;

  const calls: Assignment<WindowCall>[] = [];
  const added: Assignment[] = [];
  for (const [name, value] of node.columns) {
    if (/\bover\s*\(/i.test(sqlText(value).replace(/'[^']*'|"[^"]*"/g, ""))) {
      throw new JobError(`${identifier(name)} must be one function call with no OVER: window() adds that`);
    }
    const windowed: Sql = { ...value, parts: [...value.parts, "\n", over] };
    const expression = await scope.scalar(windowed, {
      window: async (call) => {
        const assignment = await assign(name, call, context);
        calls.push(assignment);
        return ref(assignment.attribute);
      },
    });
    added.push(
      expression.kind === "column" ? passThrough(expression.attribute) : await assign(name, expression, context),
    );
  }
  // A new column takes the place of an old one of its name.
  const named = added.map((assignment) => ({ ...assignment, name: assignment.attribute.name }));
  const own = input.columns.map((column) => findColumn(named, column.name) ?? passThrough(column));
  const plan = project(await withWindows(input.plan, calls, context), [
    ...own,
    ...named.filter((one) => !own.includes(one)),
  ]);
  return { plan, columns: plan.output };
}
