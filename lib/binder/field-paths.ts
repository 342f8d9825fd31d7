import { type Assignment, type Attribute, type Expression, fieldOf, passThrough, ref } from "../plan/expression.js";
import { findColumn } from "../sql/schema.js";
import { parseType } from "../sql/type-tree.js";
import type { BindContext } from "./context.js";
import { assign, projected, type Relation } from "./relation.js";

/** What a name such as `shipping.country` means, where no column has that whole name. */
export function fieldAtPath(
  path: string,
  columnNamed: (name: string) => Attribute | undefined,
): Expression | undefined {
  const names = path.split(".");
  for (let length = names.length - 1; length > 0; length--) {
    const column = columnNamed(names.slice(0, length).join("."));
    if (column && ["struct", "map"].includes(parseType(column.type).kind))
      return names.slice(length).reduce(fieldOf, ref(column));
  }
  return undefined;
}

/** For an operator that takes only columns: adds one for each of the names that is the path of a field. */
export async function withFields(input: Relation, names: readonly string[], context: BindContext): Promise<Relation> {
  const added: Assignment[] = [];
  for (const name of names) {
    if (findColumn([...input.columns, ...added.map(({ attribute }) => attribute)], name)) continue;
    const field = fieldAtPath(name, (own) => findColumn(input.columns, own));
    if (field) added.push(await assign(name, field, context));
  }
  return added.length > 0 ? projected(input, [...input.columns.map(passThrough), ...added]) : input;
}

/** Takes them out of its result again. `inputs` are as they were before. */
export function withoutFields(result: Relation, names: readonly string[], ...inputs: Relation[]): Relation {
  const added = names
    .filter((name) => !inputs.some(({ columns }) => findColumn(columns, name)))
    .map((name) => ({ name }));
  const kept = result.columns.filter(({ name }) => !findColumn(added, name));
  return kept.length < result.columns.length ? projected(result, kept.map(passThrough)) : result;
}
