import { assertDefined } from "../../base/collections.js";
import type { Attribute, Expression } from "../../plan/expression.js";
import { type ColumnText, printExpression } from "../../plan/expression-text.js";
import { NULL_TYPE } from "../../plan/type-checker.js";
import { distinctNames, namesOf, type Schema } from "../../sql/schema.js";
import { cast, identifier, named, selectList } from "../../sql/text.js";

/** What a relation calls its columns: their own names, with a number after any that would repeat. */
export function schemaOf(columns: readonly Attribute[]): Schema {
  const names = distinctNames(namesOf(columns));
  return columns.map(({ type }, at) => ({ name: assertDefined(names[at]), type }));
}

/** How a query over a relation with these columns writes each. */
export function columnsOf(columns: readonly Attribute[], table: string = ""): ColumnText {
  const schema = schemaOf(columns);
  const byId = new Map(columns.map(({ id }, at) => [id, assertDefined(schema[at])]));
  return ({ id }) => {
    const { name, type } = assertDefined(byId.get(id));
    const sql = table ? `${table}.${identifier(name)}` : identifier(name);
    // DuckDB turns the type of a bare NULL into INTEGER wherever it can.
    return type.includes(NULL_TYPE) ? cast(sql, type) : sql;
  };
}

export function printerFor(columns: readonly Attribute[]): (expression: Expression) => string {
  const column = columnsOf(columns);
  return (expression) => printExpression(expression, column);
}

/** Selects each of `values` as the column in its place. */
export function selectAs(values: readonly string[], columns: readonly Attribute[]): string {
  const list = schemaOf(columns).map(({ name }, at) => {
    const value = assertDefined(values[at]);
    return value === identifier(name) ? value : named(value, name);
  });
  return selectList(list);
}
