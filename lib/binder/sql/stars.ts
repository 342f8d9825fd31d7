import { fieldOf, ref } from "../../plan/expression.js";
import { findColumn } from "../../sql/schema.js";
import { replaceNodes, type Syntax } from "../../sql/syntax.js";
import { parseType } from "../../sql/type-tree.js";
import { type ResolvedSyntax, resolvedColumn } from "./clause.js";
import { type Scope, Unsupported } from "./scope.js";

export interface SelectItem {
  readonly syntax: Syntax;
  /** Absent for an expression that DuckDB names after its text. */
  readonly name?: string;
  /** The name is an alias, which other clauses may use. */
  readonly isAlias: boolean;
}

const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** The select list, with an item for each column that `*` or `COLUMNS()` stands for. */
export function expandStars(list: readonly Syntax[], scope: Scope): SelectItem[] {
  return list.flatMap((item): SelectItem[] => {
    const stars: Syntax[] = [];
    replaceNodes(item, (node) => (node.subquery || (node.class === "STAR" && stars.push(node)) ? node : undefined));
    const [star] = stars;
    if (!star) return [{ syntax: item, name: item.alias || undefined, isAlias: Boolean(item.alias) }];
    if (star !== item && !star.columns) throw new Unsupported("a star inside an expression");
    if (item.alias?.includes("\\")) throw new Unsupported("names that are made from COLUMNS()");
    return columnsOf(star, scope).map((column) => ({
      syntax: replaceNodes(item, (node) => (node.class === "STAR" ? column.syntax : node.subquery && node)),
      name: item.alias || column.name,
      isAlias: Boolean(item.alias) || (star === item && column.isAlias),
    }));
  });
}

function columnsOf(star: Syntax, scope: Scope): SelectItem[] {
  const pattern = star.expr?.value?.type.id === "VARCHAR" ? regExpOf(String(star.expr.value.value)) : undefined;
  if (star.expr && !pattern) throw new Unsupported("this form of COLUMNS()");
  return candidates(star, scope).flatMap(({ name, syntax, tables }): SelectItem[] => {
    const isNamed = (key: { table: string; column: string }): boolean =>
      same(key.column, name) && (key.table === "" || tables.some((table) => same(table, key.table)));
    if (star.exclude_list?.some((one) => same(one, name)) || star.qualified_exclude_list?.some(isNamed)) return [];
    if (pattern && !pattern.test(name)) return [];
    const replaced = star.replace_list?.find(({ key }) => same(key, name));
    const renamed = replaced?.key ?? star.rename_list?.find(({ key }) => isNamed(key))?.value;
    return [{ syntax: replaced?.value ?? syntax, name: renamed ?? name, isAlias: renamed !== undefined }];
  });
}

function candidates(
  { relation_name: owner }: Syntax,
  scope: Scope,
): { name: string; syntax: Syntax; tables: string[] }[] {
  const columns = owner ? findColumn(scope.tables, owner)?.columns : scope.columns;
  if (columns) {
    return columns.map((column) => ({
      name: column.name,
      syntax: resolvedColumn(column.attribute),
      tables: scope.tables.filter((table) => table.columns.includes(column)).map((table) => table.name),
    }));
  }
  const struct = findColumn(scope.columns, owner ?? "")?.attribute;
  const type = struct && parseType(struct.type);
  if (!struct || type?.kind !== "struct") throw new Unsupported(`${owner}.* from a subquery`);
  return type.fields.map(({ name }) => {
    const syntax: ResolvedSyntax = { class: "RESOLVED", resolved: fieldOf(ref(struct), name) };
    return { name, syntax, tables: [] };
  });
}

/** Only a pattern that means the same to JavaScript as to DuckDB. */
function regExpOf(pattern: string): RegExp | undefined {
  return /^([\w .*+?|^$()[\]-]|\\[dw.])*$/.test(pattern) && !pattern.includes("(?") ? new RegExp(pattern) : undefined;
}
