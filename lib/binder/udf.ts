import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { type Attribute, newAttribute } from "../plan/expression.js";
import { planOf } from "../plan/operators.js";
import { withoutNullType } from "../plan/type-checker.js";
import { type BatchSchema, bareType, columnTypeOf } from "../plan/udf.js";
import type { NodeOf } from "../plan/unresolved.js";
import { requireColumn } from "../sql/schema.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { withStableKeys } from "./ordering.js";
import { type Relation, requireNewNames } from "./relation.js";

const INTEGERS = "U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)";
const NUMBERS = `(${INTEGERS}|FLOAT|DOUBLE|DECIMAL\\(.*\\))`;

/** The columns that each type may be declared for. A fraction is never taken as an integer, nor a time as a date. */
const ACCEPTS: Readonly<Record<string, string>> = {
  boolean: "BOOLEAN",
  int: INTEGERS,
  bigint: INTEGERS,
  float: NUMBERS,
  double: NUMBERS,
  date: "DATE",
  timestamp: "DATE|TIMESTAMP[^[]*",
  timestamp_us: "DATE|TIMESTAMP[^[]*",
  string: ".*",
  binary: "BLOB",
  "int[]": `${INTEGERS}\\[\\d*\\]`,
  "float[]": `${NUMBERS}\\[\\d*\\]`,
  "double[]": `${NUMBERS}\\[\\d*\\]`,
};

export async function bindUdf(
  rows: Relation,
  tables: readonly Relation[],
  node: NodeOf<"code">,
  udf: number,
  context: BindContext,
): Promise<Relation> {
  const columns = Object.entries(node.code.output).map(([name, type]) => {
    acceptedBy(type);
    return newAttribute({ name, type: columnTypeOf(type) });
  });
  if (columns.length === 0) throw new JobError("it has no output columns");
  requireNewNames(columns.map((column) => column.name));

  const keys = declared(node.code.key, rows);
  const given = await new DatasetScope(byName(rows.columns), context).ordering(node.groups?.order ?? []);
  const { input, order } = await withStableKeys(rows.plan, given, context);
  const broadcast = node.broadcast.map(([name], index) => {
    const table = assertDefined(tables[index]);
    return { name, plan: table.plan, columns: declared(assertDefined(node.code.tables[name]), table) };
  });
  const reads = [...keys, ...declared(node.code.input, rows)];
  const groups = node.groups && { keys, order };
  return {
    plan: planOf({ kind: "udf", input, udf, oneAtATime: node.oneAtATime, reads, groups, broadcast, columns }),
    columns,
  };
}

function declared(schema: BatchSchema, { columns }: Relation): Attribute[] {
  return Object.entries(schema).map(([name, type]) => {
    const column = requireColumn(columns, name);
    if (acceptedBy(type).test(withoutNullType(column.type))) return column;
    throw new JobError(`column "${name}" is ${column.type}, and is declared as ${type}. Cast it first`);
  });
}

function acceptedBy(type: BatchSchema[string]): RegExp {
  const pattern = ACCEPTS[bareType(type)];
  if (pattern) return new RegExp(`^(${pattern})$`, "s");
  throw new JobError(`"${type}" is not a type that code can use. The types are: ${Object.keys(ACCEPTS).join(", ")}`);
}
