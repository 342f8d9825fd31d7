import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { Bound } from "../plan/logical.js";
import { type BatchSchema, bareType, columnTypeOf } from "../plan/udf.js";
import type { NodeOf } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import { requireColumn, type Schema } from "../sql/schema.js";
import { Scope } from "./expressions.js";
import { requireNewNames, schemaOf } from "./projection.js";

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

export async function bindCode(
  input: Bound,
  tables: readonly Bound[],
  node: NodeOf<"code">,
  code: number,
  database: Database,
): Promise<Bound> {
  const output = Object.entries(node.code.output).map(([name, type]) => {
    acceptedBy(type);
    return { name, type: columnTypeOf(type) };
  });
  if (output.length === 0) throw new JobError("it has no output columns");
  requireNewNames(output.map((column) => column.name));

  const keys = declared(node.code.key, input.schema);
  const groups = node.groups && { keys, order: await new Scope(database, input.schema).ordering(node.groups.order) };
  const broadcast = node.broadcast.map(([name], index) => {
    const rows = assertDefined(tables[index]);
    return {
      name,
      rows,
      uses: declared(assertDefined(node.code.tables[name]), rows.schema).map((column) => column.name),
    };
  });
  const uses = [...keys, ...declared(node.code.input, input.schema)].map((column) => column.name);
  return { kind: "code", input, code, oneAtATime: node.oneAtATime, uses, groups, broadcast, schema: schemaOf(output) };
}

function declared(columns: BatchSchema, schema: Schema): Schema {
  return Object.entries(columns).map(([name, type]) => {
    const column = requireColumn(schema, name);
    if (acceptedBy(type).test(column.type)) return column;
    throw new JobError(`column "${name}" is ${column.type}, and is declared as ${type}. Cast it first`);
  });
}

function acceptedBy(type: BatchSchema[string]): RegExp {
  const pattern = ACCEPTS[bareType(type)];
  if (pattern) return new RegExp(`^(${pattern})$`, "s");
  throw new JobError(`"${type}" is not a type that code can use. The types are: ${Object.keys(ACCEPTS).join(", ")}`);
}
