import { assertDefined, groupBy } from "../base/collections.js";
import { aggregate, join, pick } from "../plan/builders.js";
import { type Attribute, castTo, NULL, newAttribute, operator, ref } from "../plan/expression.js";
import { planOf } from "../plan/operators.js";
import { type Column, findColumn, SOURCE, unknownColumn } from "../sql/schema.js";
import type { BindContext } from "./context.js";
import { commonType, convertExactly } from "./conversion.js";
import { projected, type Relation } from "./relation.js";
import { numbered } from "./windows.js";

/** Gives each input the same columns. `picks` has, for each input, its column for each of those, if it has one. */
export function align(
  inputs: readonly Relation[],
  columns: readonly Column[],
  picks: readonly (readonly (Attribute | undefined)[])[],
): Relation[] {
  return inputs.map((input, at) =>
    projected(
      input,
      columns.map((column, position) => {
        const own = picks[at]?.[position];
        return {
          attribute: newAttribute(column),
          expression: own ? convertExactly(own, column.type) : castTo(NULL, column.type),
        };
      }),
    ),
  );
}

/** A dataset's columns are matched by name, and take a type that holds the values of every input. */
export async function alignByName(inputs: readonly Relation[], { types }: BindContext): Promise<Relation[]> {
  const names = distinctByName(inputs.flatMap((input) => input.columns));
  const picks = inputs.map((input) =>
    names.map(({ name }) => {
      const own = findColumn(input.columns, name);
      if (own) return own;
      throw unknownColumn(input.columns, name);
    }),
  );
  const columns: Column[] = [];
  for (const [at, { name }] of names.entries())
    columns.push({
      name,
      type: await commonType(
        picks.map((own) => assertDefined(own[at]).type),
        types,
      ),
    });
  return align(inputs, columns, picks);
}

/** The first of each name. */
export function distinctByName(columns: readonly Attribute[]): Attribute[] {
  return [...groupBy(columns, ({ name }) => name.toLowerCase()).values()].map(([first]) => assertDefined(first));
}

/** Of aligned inputs, repeats included. */
export function unionOf(inputs: readonly Relation[]): Relation {
  const columns = assertDefined(inputs[0]).columns.map(newAttribute);
  const source = inputs.every((input) => input.source) ? newAttribute(SOURCE) : undefined;
  const branches = inputs.map((input) => ({
    plan: input.plan,
    columns: source ? [...input.columns, assertDefined(input.source)] : input.columns,
  }));
  return {
    plan: planOf({ kind: "union", branches, columns: source ? [...columns, source] : columns }),
    columns,
    source,
  };
}

export function distinctOf({ plan, columns }: Relation): Relation {
  return { plan: aggregate(plan, columns), columns };
}

/** Of aligned inputs. With `all`, each repeat of a row is told apart by its number. */
export function intersectOrExcept(
  kind: "intersect" | "except",
  all: boolean,
  left: Relation,
  right: Relation,
): Relation {
  const keyed = ({ plan, columns }: Relation): Relation => {
    if (!all) return { plan, columns };
    const rows = numbered(plan, columns, []);
    return { plan: rows.plan, columns: [...columns, rows.number] };
  };
  const [kept, other] = [keyed(all ? left : distinctOf(left)), keyed(right)];
  const same = kept.columns.map((column, at) =>
    operator("IS NOT DISTINCT FROM", ref(column), ref(assertDefined(other.columns[at]))),
  );
  const matches = pick(other.plan, other.columns);
  return { plan: join(kind === "intersect" ? "semi" : "anti", kept.plan, matches, same), columns: left.columns };
}
