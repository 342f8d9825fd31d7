import { type Attribute, call, castTo, type Expression, operator, ref, text } from "../plan/expression.js";
import { isNumber } from "../plan/expression-properties.js";
import { NULL_TYPE, type TypeChecker } from "../plan/type-checker.js";
import { exactCommonType } from "../sql/common-type.js";
import type { Column } from "../sql/schema.js";
import { scalarsIn } from "../sql/type-tree.js";

/** A type that holds the values of all these exactly or, where there is none, the one that DuckDB would take. */
export async function commonType(all: readonly string[], types: TypeChecker): Promise<string> {
  const usual = await types.unionType(all);
  if (all.every((type) => holdsExactly(usual, type))) return usual;
  return all.reduce<string | undefined>((common, type) => common && exactCommonType(common, type), NULL_TYPE) ?? usual;
}

function holdsExactly(wide: string, type: string): boolean {
  return exactCommonType(wide, type) === wide;
}

/** A column as another type. The run fails on a number that this would round. */
export function convertExactly(column: Attribute, type: string): Expression {
  return convertValueExactly(ref(column), column, type);
}

/** The same for any value, which is described by `column`. */
export function convertValueExactly(value: Expression, column: Column, type: string): Expression {
  const converted = castTo(value, type);
  const mayRound =
    [column.type, type].every((each) => scalarsIn(each).some(isNumber)) && !holdsExactly(type, column.type);
  if (!mayRound) return converted;
  const back: Expression = { kind: "cast", input: converted, type: column.type, orNull: true };
  const advice = ` of column "${column.name}" (${column.type}) would be rounded as ${type}. Cast both sides to the type that you want`;
  const failure = call("error", call("concat", text("the value "), value, text(advice)));
  return castTo(operator("CASE", operator("IS NOT DISTINCT FROM", back, value), converted, failure), type);
}
