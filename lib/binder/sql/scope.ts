import { JobError } from "../../base/errors.js";
import { type Attribute, type Expression, ref } from "../../plan/expression.js";
import { distinctNames, findColumn } from "../../sql/schema.js";
import type { Syntax } from "../../sql/syntax.js";
import type { BindContext } from "../context.js";
import type { Relation } from "../relation.js";

/** SQL that is valid, and that no operators stand for. The query around it then runs in one task. */
export class Unsupported extends JobError {}

export interface NamedColumn {
  readonly name: string;
  readonly attribute: Attribute;
}

/** The names that a FROM clause gives. */
export interface Scope {
  /** What `*` stands for. A column of USING is here once. */
  readonly columns: readonly NamedColumn[];
  readonly tables: readonly { readonly name: string; readonly columns: readonly NamedColumn[] }[];
}

/** Rows, and the names for their columns. */
export interface Table extends Pick<Relation, "plan" | "source"> {
  readonly scope: Scope;
}

/** All that a query can see from where it stands. */
export interface Environment extends BindContext {
  /** Of the queries around it, the nearest first. */
  readonly outer: readonly Scope[];
  /** A CTE, a dataset or a table of the lake, under new identities each time. */
  table(reference: Syntax): Promise<Relation>;
  query(node: Syntax, environment: Environment): Promise<Relation>;
}

export const NO_NAMES: Scope = { columns: [], tables: [] };

export function within(scope: Scope, environment: Environment): Environment {
  return { ...environment, outer: [scope, ...environment.outer] };
}

export function asTable({ plan, columns, source }: Relation, name: string, aliases: readonly string[] = []): Table {
  const names = distinctNames(columns.map((column, at) => aliases[at] ?? column.name));
  const named = columns.map((attribute, at) => ({ name: names[at] ?? attribute.name, attribute }));
  return { plan, source, scope: { columns: named, tables: [{ name, columns: named }] } };
}

/** The column that `names` start with, and how many of them that takes: `schema.table.column` comes first. */
export function resolve(scope: Scope, names: readonly string[]): readonly [Expression, number] | undefined {
  for (const length of [4, 3, 2].filter((count) => count <= names.length)) {
    const [table = "", name = ""] = names.slice(length - 2);
    const isQualified = names.slice(0, length - 2).every((part) => /^(main|temp|memory)$/i.test(part));
    const tables = isQualified ? scope.tables.filter((one) => findColumn([one], table)) : [];
    const column = findColumn(
      tables.flatMap((one) => one.columns),
      name,
    );
    if (column) return [ref(column.attribute), length];
  }
  const column = findColumn(scope.columns, names[0] ?? "");
  return column && [ref(column.attribute), 1];
}

/** A table's name, used as a value, is its row as a struct. */
export function wholeRow(
  scope: Scope,
  [name = "", ...rest]: readonly string[],
): readonly [Expression, number] | undefined {
  const columns = rest.length === 0 ? findColumn(scope.tables, name)?.columns : undefined;
  if (!columns) return undefined;
  const args = columns.map(({ attribute }) => ref(attribute));
  return [{ kind: "call", name: "struct_pack", args, argNames: columns.map((column) => column.name) }, 1];
}
