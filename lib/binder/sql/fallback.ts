import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { filter } from "../../plan/builders.js";
import { comparedColumn, conjunctsOf } from "../../plan/conditions.js";
import { type Expression, newAttribute } from "../../plan/expression.js";
import type { NamedInput } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { outerReferencesOf } from "../../plan/outer-references.js";
import { withTables } from "../../plan/sql-operator.js";
import { withAsOfGuards } from "../../sql/as-of-guard.js";
import { distinctNames, HIDDEN } from "../../sql/schema.js";
import { descendants, mentionedNames, printQuery, printSyntax, replaceNodes, type Syntax } from "../../sql/syntax.js";
import { emptyQuery } from "../../sql/text.js";
import { aliased, type Relation } from "../relation.js";
import { bindOver, rowScope } from "./clause.js";
import { asTable, type Environment, Unsupported } from "./scope.js";

/** Leaves a query to DuckDB, in one task. It is given only the columns and rows of its tables that it can need. */
export async function inOneTask(written: Syntax, environment: Environment, reason: string): Promise<Relation> {
  const node = await withAsOfGuards(await withSubqueriesNamed(written, environment), environment.database);
  const nodes = descendants(node);
  const mentioned = mentionedNames(node);
  const references = outsideTables(node);
  // A star over one of the query's own CTEs takes only what that CTE names.
  const overCtes = nodes.flatMap(({ from_table: from, select_list: items = [] }) =>
    from?.type === "BASE_TABLE" && !references.includes(from) ? items.filter((item) => !item.relation_name) : [],
  );
  const usesAll = nodes.some((part) => mayUseUnnamedColumns(part) && !overCtes.includes(part));
  const tables: NamedInput[] = [];
  const renamed = new Map<Syntax, Syntax>();
  for (const reference of references) {
    const given = await environment.table(reference);
    if (outerReferencesOf(given.plan).length > 0) throw new Unsupported(reason);
    const alias = reference.alias || assertDefined(reference.table_name);
    const rows = aliased(given, distinctNames(given.columns.map(({ name }) => name)));
    const isWhole =
      usesAll ||
      nodes.some(({ column_names: names }) => names?.length === 1 && names[0]?.toLowerCase() === alias.toLowerCase());
    const columns = rows.columns.filter(({ name }) => isWhole || mentioned.has(name.toLowerCase()));
    const where = nodes.find(
      (select) => select.from_table && !select.sample && filteredTables(select.from_table).includes(reference),
    )?.where_clause;
    const name = `${HIDDEN}table${tables.length}`;
    tables.push({
      name,
      columns,
      plan: filter(rows.plan, where ? await comparisonsOn(rows, alias, where, environment) : []),
    });
    renamed.set(reference, { ...reference, alias, table_name: name, schema_name: "", catalog_name: "" });
  }
  const query = await printQuery(
    environment.database,
    replaceNodes(node, (found) => renamed.get(found)),
  );
  return sqlOperator({ query, tables, fallback: tables.length > 0 ? reason : undefined }, environment);
}

/** DuckDB names such a column by its text, and that changes when the tables in it are renamed. */
async function withSubqueriesNamed(tree: Syntax, { database }: Environment): Promise<Syntax> {
  const names = new Map<Syntax, string>();
  for (const item of descendants(tree).flatMap((node) => node.select_list ?? [])) {
    const parts = descendants(item);
    const isOneColumn = item.class === "SUBQUERY" || !parts.some((part) => part.class === "STAR" && part.columns);
    if (!item.alias && item.class !== "STAR" && isOneColumn && parts.some((part) => part.class === "SUBQUERY"))
      names.set(item, await printSyntax(database, item));
  }
  const named = (node: Syntax): Syntax | undefined =>
    names.has(node) ? replaceNodes({ ...node, alias: names.get(node) }, named) : undefined;
  return names.size > 0 ? replaceNodes(tree, named) : tree;
}

export async function sqlOperator(
  sql: { query: string; tables: readonly NamedInput[]; fallback?: string; rowWise?: boolean },
  { database }: Environment,
): Promise<Relation> {
  const standIns = sql.tables.map(({ name, columns }) => [name, emptyQuery(columns)] as const);
  const columns = (await database.describe(withTables(standIns, sql.query))).map(newAttribute);
  return { plan: planOf({ kind: "sql", ...sql, columns }), columns };
}

/** The references to tables that the query does not define itself. */
export function outsideTables(tree: object, defined: readonly string[] = []): Syntax[] {
  const node: Syntax = tree;
  if (isSystemTable(node)) return [];
  if (node.type === "BASE_TABLE") {
    // With USING KEY, `recurring.t` is the rows that the CTE has so far.
    const mayBeCte = /^(recurring)?$/i.test(node.schema_name ?? "");
    return mayBeCte && defined.includes(node.table_name?.toLowerCase() ?? "") ? [] : [node];
  }
  const visible = [...defined];
  const inCtes = (node.cte_map?.map ?? []).flatMap(({ key, value }) => {
    const found = outsideTables(value, visible);
    visible.push(key.toLowerCase());
    return found;
  });
  const inParts = Object.entries(tree).flatMap(([key, part]) => {
    if (key === "cte_map" || typeof part !== "object" || part === null) return [];
    const recursive = key === "right" && node.cte_name ? [node.cte_name.toLowerCase()] : [];
    return outsideTables(part, recursive.length > 0 ? [...visible, ...recursive] : visible);
  });
  return [...inCtes, ...inParts];
}

export function isSystemTable({ schema_name: schema = "" }: Syntax): boolean {
  return /^(information_schema|pg_catalog)$/i.test(schema);
}

function mayUseUnnamedColumns(node: Syntax): boolean {
  const byPosition =
    node.class === "POSITIONAL_REFERENCE" || (node.type === "BASE_TABLE" && Boolean(node.column_name_alias?.length));
  return (
    node.class === "STAR" ||
    byPosition ||
    node.ref_type === "NATURAL" ||
    node.type === "PIVOT" ||
    node.type === "SHOW_REF"
  );
}

/** The tables of a FROM clause whose rows need not be read if they fail a comparison in its WHERE. */
function filteredTables(from: Syntax): Syntax[] {
  if (from.sample || from.column_name_alias?.length) return [];
  if (from.type !== "JOIN") return [from];
  if (from.ref_type === "POSITIONAL" || from.ref_type === "ASOF") return [];
  const sides = from.join_type === "SEMI" || from.join_type === "ANTI" ? [from.left] : [from.left, from.right];
  return sides.flatMap((side) => filteredTables(assertDefined(side)));
}

async function comparisonsOn(
  rows: Relation,
  alias: string,
  where: Syntax,
  environment: Environment,
): Promise<Expression[]> {
  const scope = rowScope(asTable(rows, alias).scope, { ...environment, outer: [] });
  const found: Expression[] = [];
  for (const term of where.type === "CONJUNCTION_AND" ? (where.children ?? []) : [where]) {
    const bound = await bindOver(scope, environment, term).catch((error) => {
      // It reads other tables too.
      if (!(error instanceof JobError)) throw error;
    });
    if (bound) found.push(...conjunctsOf(bound).filter(comparedColumn));
  }
  return found;
}
