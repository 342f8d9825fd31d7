import { equatedColumns } from "../plan/conditions.js";
import { type Attribute, type Expression, operator, ref } from "../plan/expression.js";
import type { Plans } from "../plan/traversal.js";

/** A class of more would give a join for every two of its columns to try. */
const MOST_COLUMNS = 8;

/**
 * The classes of columns that a join's conditions hold equal. `a = b AND b = c` also gives `a = c`, so that the inputs
 * of `a` and `c` can be joined first.
 */
export class Equivalences {
  /** The given ones, and those that they imply. */
  readonly conditions: readonly Expression[];
  private readonly classes = new Map<Expression, readonly Attribute[]>();

  constructor(given: readonly Expression[], inputs: Plans) {
    const byColumn = new Map<number, readonly Attribute[]>();
    const pairs = given.flatMap((condition) => {
      const [a, b] = equatedColumns(condition) ?? [];
      return a && b && a.type === b.type ? { condition, a, b } : [];
    });
    for (const { a, b } of pairs) {
      const merged = [...new Set([...(byColumn.get(a.id) ?? [a]), ...(byColumn.get(b.id) ?? [b])])];
      for (const { id } of merged) byColumn.set(id, merged);
    }
    const owners = new Map(inputs.flatMap(({ output }, at) => output.map(({ id }) => [id, at])));
    // Two columns of one input are not known to be equal until both have been compared.
    const isUseful = (members: readonly Attribute[]): boolean =>
      members.length > 2 &&
      members.length <= MOST_COLUMNS &&
      new Set(members.map(({ id }) => owners.get(id))).size === members.length;
    for (const members of new Set([...byColumn.values()].filter(isUseful))) {
      for (const [at, a] of members.entries())
        for (const b of members.slice(at + 1)) this.classes.set(operator("=", ref(a), ref(b)), members);
    }
    const replaced = new Set(
      pairs.filter(({ a }) => isUseful(byColumn.get(a.id) ?? [])).map(({ condition }) => condition),
    );
    this.conditions = [...given.filter((condition) => !replaced.has(condition)), ...this.classes.keys()];
  }

  /** Of the conditions between two inputs, one for each class is enough. */
  withoutRedundant(conditions: readonly Expression[]): Expression[] {
    const seen = new Set<readonly Attribute[]>();
    return conditions.filter((condition) => {
      const members = this.classes.get(condition);
      return !members || seen.size < seen.add(members).size;
    });
  }
}
