import { assertDefined } from "../../base/collections.js";
import { project } from "../../plan/builders.js";
import { allOf } from "../../plan/conditions.js";
import { type Assignment, aliasOf, type Expression, newAttribute, operator, ref } from "../../plan/expression.js";
import { distinctNames, findColumn, HIDDEN } from "../../sql/schema.js";
import { mentionedNames, printQuery, type Syntax, selectNode } from "../../sql/syntax.js";
import { Grouping } from "../grouping.js";
import { bindLiteral } from "../literals.js";
import type { Relation } from "../relation.js";
import { bindOver, rowScope } from "./clause.js";
import { sqlOperator } from "./fallback.js";
import { type Environment, type Table, Unsupported } from "./scope.js";

const ROWS = `${HIDDEN}pivoted`;
const COUNT: Syntax = { class: "FUNCTION", function_name: "count_star" };

/** UNPIVOT takes each row by itself, so DuckDB does it in every task. PIVOT is an aggregate with a FILTER for each value. */
export async function bindPivot(node: Syntax, source: Table, environment: Environment): Promise<Relation> {
  const names = distinctNames(source.scope.columns.map(({ name }) => name));
  const plan = project(
    source.plan,
    source.scope.columns.map(({ attribute }, at) => aliasOf(attribute, names[at])),
  );
  const table = { type: "BASE_TABLE", table_name: ROWS, alias: source.scope.tables[0]?.name };
  const query = await printQuery(
    environment.database,
    selectNode({ from_table: { ...node, source: table, alias: "", column_name_alias: [] } }),
  );
  const native = await sqlOperator(
    { query, tables: [{ name: ROWS, plan, columns: plan.output }], rowWise: true },
    environment,
  );
  if (node.unpivot_names?.length) return native;

  const pivots = node.pivots ?? [];
  const calls = node.aggregates?.length ? node.aggregates : [COUNT];
  const used = mentionedNames({ children: [...calls, ...pivots.flatMap((pivot) => pivot.pivot_expressions)] });
  const { columns } = source.scope;
  const keys = node.groups?.length
    ? node.groups.map((name) => assertDefined(findColumn(columns, name)))
    : columns.filter(({ name }) => !used.has(name.toLowerCase()));
  const grouping = new Grouping(environment);
  const values = (await grouping.groupBy(keys.map(({ attribute }) => ref(attribute)))).map(ref);

  const rows = rowScope(source.scope, environment);
  const asText = (input: Expression): Expression => ({ kind: "cast", input, type: "VARCHAR" });
  let cells: Expression[][] = [[]];
  for (const { pivot_expressions: subjects, entries } of pivots) {
    const tests: Expression[][] = entries.map(() => []);
    for (const [at, subject] of subjects.entries()) {
      const bound = asText(await bindOver(rows, environment, subject));
      for (const [entry, { values: own }] of entries.entries())
        tests[entry]?.push(
          operator(
            "IS NOT DISTINCT FROM",
            bound,
            asText(await bindLiteral(assertDefined(own[at]), environment.database)),
          ),
        );
    }
    cells = cells.flatMap((before) => tests.map((test) => [...before, ...test]));
  }
  for (const cell of cells) {
    const filtered: typeof rows = {
      ...rows,
      async aggregate(bind) {
        const call = await bind(rows);
        return grouping.aggregate({ ...call, filter: allOf(call.filter ? [...cell, call.filter] : cell) });
      },
    };
    for (const call of calls) values.push(await bindOver(filtered, environment, call));
  }
  if (values.length !== native.columns.length) throw new Unsupported("this form of PIVOT");
  const named = native.columns.map(
    (column, at): Assignment => ({ attribute: newAttribute(column), expression: assertDefined(values[at]) }),
  );
  const result = project(grouping.plan(source.plan), named);
  return { plan: result, columns: result.output };
}
