import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { type Attribute, newAttribute } from "../plan/expression.js";
import { planOf } from "../plan/operators.js";
import { withoutNullType } from "../plan/type-checker.js";
import { acceptedPart, type BatchSchema, columnTypeOf } from "../plan/udf.js";
import type { NodeOf } from "../plan/unresolved.js";
import { requireColumn } from "../sql/schema.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { withFields } from "./field-paths.js";
import { withStableKeys } from "./ordering.js";
import { type Relation, requireNewNames } from "./relation.js";

export async function bindUdf(
  given: Relation,
  tables: readonly Relation[],
  node: NodeOf<"code">,
  udf: number,
  context: BindContext,
): Promise<Relation> {
  const columns = Object.entries(node.code.output).map(([name, type]) =>
    newAttribute({ name, type: columnTypeOf(type) }),
  );
  if (columns.length === 0) throw new JobError("it has no output columns");
  requireNewNames(columns.map((column) => column.name));

  const rows = await withFields(given, Object.keys({ ...node.code.key, ...node.code.input }), context);
  const keys = declared(node.code.key, rows);
  const ordering = await new DatasetScope(byName(rows.columns), context).ordering(node.groups?.order ?? []);
  const { input, order } = await withStableKeys(rows.plan, ordering, context);
  const broadcast = node.broadcast.map(([name], index) => {
    const table = assertDefined(tables[index]);
    return { name, plan: table.plan, columns: declared(assertDefined(node.code.tables[name]), table) };
  });
  const reads = [...keys, ...declared(node.code.input, rows)];
  const groups = node.groups && { keys, order };
  const { oneAtATime, speculative } = node;
  return {
    plan: planOf({ kind: "udf", input, udf, oneAtATime, speculative, reads, groups, broadcast, columns }),
    columns,
  };
}

function declared(schema: BatchSchema, { columns }: Relation): Attribute[] {
  return Object.entries(schema).map(([name, type]) => {
    const column = requireColumn(columns, name);
    if (acceptedPart(type, withoutNullType(column.type))) return column;
    throw new JobError(`column "${name}" is ${column.type}, and is declared as ${type}. Cast it first`);
  });
}
