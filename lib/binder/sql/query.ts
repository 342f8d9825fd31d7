import { assertDefined } from "../../base/collections.js";
import { JobError, messageOf } from "../../base/errors.js";
import { outerReferencesOf } from "../../plan/outer-references.js";
import type { NodeOf, UnresolvedPlan } from "../../plan/unresolved.js";
import type { Database } from "../../sql/database.js";
import { withPivotValues } from "../../sql/pivot-values.js";
import type { Result } from "../../sql/results.js";
import { findColumn, type Schema } from "../../sql/schema.js";
import { bigIntOf, offsetOfByte, parseQuery, SqlError, type Syntax } from "../../sql/syntax.js";
import { emptyQuery, identifier } from "../../sql/text.js";
import { isTableName, requireTableName } from "../../tables/layout.js";
import type { BindContext } from "../context.js";
import { aliased, type Relation, schemaOf } from "../relation.js";
import { faultIn, located, shortReason, withFilesAdvice } from "./errors.js";
import { inOneTask, outsideTables } from "./fallback.js";
import { lower } from "./lowering.js";
import { inferredSpellings, spellingsOf } from "./parameters.js";
import { type Environment, Unsupported } from "./scope.js";
import { StatementText } from "./statement-text.js";
import { asOf } from "./versions.js";

type Bind = (node: UnresolvedPlan) => Promise<Relation>;

/** A SELECT that DuckDB has found valid, over stand-ins for its tables. */
export interface CheckedQuery {
  /** With its parameters' values. */
  readonly text: string;
  readonly tree: Syntax;
  /** What each name that it reads stands for, by that name in lower case. */
  readonly tables: ReadonlyMap<string, UnresolvedPlan>;
  readonly columns: Schema;
}

export async function lowerQuery(
  { tree, tables, columns }: CheckedQuery,
  bind: Bind,
  context: BindContext,
): Promise<Relation> {
  const environment: Environment = {
    ...context,
    outer: [],
    query: lower,
    async table({ table_name: name = "" }) {
      const named = assertDefined(tables.get(name.toLowerCase()));
      // Each use of a table is a scan of its own, which only that use's filters prune.
      return named.kind === "table" ? bind({ ...named }) : aliased(await bind(named));
    },
  };
  const lowered = async (): Promise<Relation> => {
    const rows = await lower(tree, environment);
    if (outerReferencesOf(rows.plan).length > 0) throw new Unsupported("this correlated subquery");
    const types = (of: Schema): string => of.map(({ type }) => type).join();
    if (types(schemaOf(rows)) !== types(columns)) throw new Unsupported("a column whose type only DuckDB can work out");
    return rows;
  };
  const rows = await lowered().catch((error) => {
    if (!(error instanceof JobError)) throw error;
    return inOneTask(tree, environment, shortReason(error));
  });
  return aliased(
    rows,
    columns.map(({ name }) => name),
  );
}

/** An error says where in the text the fault lies. `evaluate` runs the queries that find a PIVOT's values. */
export async function checkQuery(
  node: NodeOf<"query">,
  bind: Bind,
  { database }: BindContext,
  evaluate: (query: NodeOf<"query">) => Promise<Result>,
): Promise<CheckedQuery> {
  const checked = (text: string): Promise<CheckedQuery> =>
    check({ ...node, text }, bind, database).catch((error) => {
      if (!(error instanceof SqlError)) throw error;
      if (!node.generated) throw located(node.readsFiles ? withFilesAdvice(error) : error, text, node.origin);
      throw node.origin ? located(error, "", node.origin) : new JobError(error.message, { cause: error });
    });
  const findValues = async (text: string): Promise<string[]> =>
    (await evaluate({ ...node, text })).rows.map((row) => String(Object.values(row)[0]));
  const text = await withPivotValues(node.text, findValues).catch(async (error) => {
    // The fault is better told of the user's own text.
    if (error.cause instanceof SqlError) await checked(await withPivotValues(node.text, async () => ["?"]));
    throw error;
  });
  return checked(text);
}

async function check(node: NodeOf<"query">, bind: Bind, database: Database): Promise<CheckedQuery> {
  const given = new StatementText(node.text, spellingsOf(node.params));
  const givenTree = await inOriginal(given, parseQuery(database, given.text));
  const { tables, standIns } = await inOriginal(given, tablesOf(givenTree, node, given, bind, database));

  const forEach = (sql: (name: string, columns: Schema) => string): Promise<void> =>
    database.run(["SELECT 1", ...standIns.map(([name, columns]) => sql(identifier(name), columns))].join(";"));
  await forEach((name, columns) => `CREATE OR REPLACE TEMP VIEW ${name} AS ${emptyQuery(columns)}`);
  try {
    const spellings = node.infersTypes && node.params && (await inferredSpellings(node.text, node.params, database));
    const statement = spellings ? new StatementText(node.text, spellings) : given;
    const { text } = statement;
    const tree = text === given.text ? givenTree : await inOriginal(statement, parseQuery(database, text));
    return { text, tree, tables, columns: await inOriginal(statement, columnsOf(text, database)) };
  } finally {
    await forEach((name) => `DROP VIEW ${name}`);
  }
}

/** Moves an error's place from the statement to the text that it was made of. */
function inOriginal<T>(statement: StatementText, result: Promise<T>): Promise<T> {
  return result.catch((error) => {
    if (!(error instanceof SqlError) || error.offset === undefined) throw error;
    throw new SqlError(error.message, statement.originalOffset(error.offset), { cause: error.cause });
  });
}

async function tablesOf(
  tree: Syntax,
  node: NodeOf<"query">,
  statement: StatementText,
  bind: Bind,
  database: Database,
): Promise<{ tables: CheckedQuery["tables"]; standIns: [name: string, columns: Schema][] }> {
  const { text } = statement;
  const tables = new Map<string, UnresolvedPlan>();
  const standIns: [name: string, columns: Schema][] = [];
  for (const reference of outsideTables(tree)) {
    const name = assertDefined(reference.table_name).toLowerCase();
    try {
      if (reference.at_clause) throw new JobError("write a version as name AT (VERSION => 3), or AT (TIMESTAMP => …)");
      if (tables.has(name)) continue;
      const named = await meaningOf(reference, node, statement, database);
      tables.set(name, named);
      standIns.push([assertDefined(reference.table_name), (await bind(named)).columns]);
    } catch (error) {
      if (!(error instanceof JobError) || error.cause instanceof SqlError) throw error;
      const byte = Number(bigIntOf(reference.query_location ?? 0));
      throw new SqlError(messageOf(error), byte < Buffer.byteLength(text) ? offsetOfByte(text, byte) : 0, {
        cause: error,
      });
    }
  }
  return { tables, standIns };
}

async function columnsOf(text: string, database: Database): Promise<Schema> {
  try {
    return await database.describe(`FROM (${text}\n)`);
  } catch (error) {
    const before = "DESCRIBE FROM (";
    const { message, offset = before.length } = await faultIn(`${before}${text}\n)`, error, database);
    throw new SqlError(message, Math.max(0, offset - before.length), { cause: error });
  }
}

async function meaningOf(
  { table_name: name = "", schema_name: schema }: Syntax,
  { tables, readsFiles }: NodeOf<"query">,
  { filesCalls, versions, onlyNewCalls }: StatementText,
  database: Database,
): Promise<UnresolvedPlan> {
  const call = findColumn(filesCalls, name);
  if (call && !readsFiles) throw new JobError("read_files() is not allowed here");
  if (call) return (await import("./read-files.js")).filesOf(call.text, database);
  const version = findColumn(versions, name);
  if (version) return { kind: "table", name: requireTableName(version.table), asOf: await asOf(version, database) };
  const onlyNew = findColumn(onlyNewCalls, name);
  if (onlyNew) {
    const { table, ignoreChanges } = onlyNew;
    if (tables.some(([own]) => own.toLowerCase() === table))
      throw new JobError(
        `only_new() takes a table as the lake has it, and here ${table} has been made or changed. Use two jobs`,
      );
    return { kind: "table", name: requireTableName(table), onlyNew: { ignoreChanges } };
  }
  const given = tables.find(([own]) => own.toLowerCase() === name.toLowerCase());
  if (given) return given[1];
  if (schema && !/^(main|temp|memory)$/i.test(schema))
    throw new JobError(`a lake has no schemas: write ${name}, not ${schema}.${name}`);
  if (isTableName(name.toLowerCase())) return { kind: "table", name: name.toLowerCase() };
  throw new JobError(
    `there is no table ${name}${readsFiles && /[./]/.test(name) ? ". To read files, write read_files('…')" : ""}`,
  );
}
