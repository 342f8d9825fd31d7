import type { Database } from "../sql/database.js";
import { allOf, hasUsableBounds, mayMatch, type Predicate } from "../sql/pruning.js";
import { type Column, HIDDEN, type Schema } from "../sql/schema.js";
import { cast, identifier, literal, typedList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { statisticsOf } from "./files.js";
import type { TableFile, TableShape } from "./manifest.js";
import { fetchTable } from "./query.js";

/** A hash of all of a row's values, so that the commit can detect a changed row without reading the staged files. */
// It is null for a row that deletes those with its key.
export const DIGEST: Column = { name: `${HIDDEN}digest`, type: "VARCHAR" };

export const RANK = `${HIDDEN}rank`;
const ROW = `${HIDDEN}row`;

export function digestOf(schema: Schema, valueFor: (name: string) => string = identifier): string {
  return `md5(json_array(${schema.map(({ name }) => valueFor(name)).join(", ")}))`;
}

/** The keys of the rows that an upsert brings. */
export interface Keys {
  readonly columns: Schema;
  /** Of the new rows: the columns that their digest covers. */
  readonly schema: Schema;
  /** SQL over a row. An existing row stays if its value is less than the new row's. */
  readonly preference?: string;
  /** From `storeKeys`: the key columns and `DIGEST`, with each key once. With a `preference`, all the columns. */
  readonly relation: string;
  /** If times in `relation` have been cut: the types that they had. It then has each row's `RANK` from before. */
  readonly rankedAs?: Schema;
}

export interface Overlap {
  /** Files that hold some of the keys, and whether they hold nothing else. */
  readonly files: readonly { readonly file: TableFile; readonly wholly: boolean }[];
  /** The table already has every one of the new rows, exactly. */
  readonly unchanged: boolean;
  /** Some new row is not the same as the table's row with its key. */
  readonly differs: boolean;
}

/** Names a table of the rows, numbered. DuckDB's `rowid` will not do, since a column of that name hides it. */
export function storeKeys(database: Database, query: string): Promise<string> {
  return database.materialize(`SELECT *, row_number() OVER () AS ${ROW} FROM (${query})`);
}

/** A condition on a row of `held`. */
export function hasKeyIn({ columns, relation }: Keys): string {
  return `EXISTS (FROM ${relation} AS offered WHERE ${sameKey(columns)})`;
}

function sameKey(columns: Schema): string {
  return columns.map(({ name }) => `held.${identifier(name)} = offered.${identifier(name)}`).join(" AND ");
}

/** Removes the new rows that lose to an existing row, and returns how many there were. */
export async function dropOutranked(
  shape: TableShape,
  files: readonly TableFile[],
  keys: Keys,
  workspace: Workspace,
): Promise<number> {
  const { database } = workspace;
  const { columns, relation, preference, rankedAs } = keys;
  if (preference === undefined) return 0;
  const ranked = (from: string): string => `(SELECT *, ${preference} AS ${RANK} FROM ${from})`;
  const incoming = rankedAs ? relation : ranked(relation);
  const list = rankedAs ? `* REPLACE (${typedList(rankedAs, ({ name }) => identifier(name))})` : "*";
  let dropped = 0;
  for (const file of await candidates(shape, files, keys, workspace)) {
    dropped += await database.withTempFiles(async () => {
      const held = ranked(`(SELECT ${list} FROM (${await fetchTable(shape, [file], workspace)}))`);
      const losers = `SELECT ${ROW} FROM ${incoming} AS offered JOIN ${held} AS held ON ${sameKey(columns)} AND held.${RANK} < offered.${RANK}`;
      return Number(await database.value(`DELETE FROM ${relation} WHERE ${ROW} IN (${losers})`));
    });
  }
  return dropped;
}

/** Finds the rows that the new ones replace. */
export async function findOverlap(
  shape: TableShape,
  files: readonly TableFile[],
  keys: Keys,
  workspace: Workspace,
): Promise<Overlap> {
  const { database } = workspace;
  const incoming = await database.value<number>(`SELECT count(*)::DOUBLE FROM ${keys.relation}`);
  if (incoming === 0) return { files: [], unchanged: true, differs: false };

  // A column that the new rows lack becomes null in them, which is a change unless it was null.
  const others = shape.schema.filter(({ name }) => !keys.schema.some((column) => column.name === name));
  const same = [
    `offered.${DIGEST.name} NOTNULL`,
    `held.${DIGEST.name} = offered.${DIGEST.name}`,
    ...others.map(({ name }) => `held.${identifier(name)} ISNULL`),
  ].join(" AND ");

  const matches = await database.materialize(`SELECT 0::BIGINT AS key, true AS same WHERE false`);
  const found = [];
  for (const file of await candidates(shape, files, keys, workspace)) {
    const rows = await database.withTempFiles(async () => {
      const held = `(SELECT *, ${digestOf(keys.schema)} AS ${DIGEST.name} FROM (${await fetchTable(shape, [file], workspace)}))`;
      const joined = `${held} AS held JOIN ${keys.relation} AS offered ON ${sameKey(keys.columns)}`;
      return Number(await database.value(`INSERT INTO ${matches} SELECT offered.${ROW}, ${same} FROM ${joined}`));
    });
    if (rows > 0) found.push({ file, wholly: rows === file.rows });
  }
  // A table that was filled in another mode may hold a key twice.
  const kept = `(SELECT count(${DIGEST.name}) FROM ${keys.relation})`;
  const unchanged = `count(*) = ${kept} AND count(DISTINCT key) = ${kept} AND coalesce(bool_and(same), true)`;
  const summary = `{unchanged: ${unchanged}, differs: count(*) FILTER (NOT same) > 0}`;
  return { files: found, ...(await database.value<Omit<Overlap, "files">>(`SELECT ${summary} FROM ${matches}`)) };
}

/** The files whose statistics do not rule the keys out. */
async function candidates(
  shape: TableShape,
  files: readonly TableFile[],
  { columns, relation }: Keys,
  { database }: Workspace,
): Promise<readonly TableFile[]> {
  const terms: Predicate[] = [];
  for (const column of columns.filter(({ type }) => hasUsableBounds(type))) {
    for (const [bound, operator] of [
      ["min", ">="],
      ["max", "<="],
    ] as const) {
      const value = await database.value<string>(
        `SELECT ${bound}(${identifier(column.name)})::VARCHAR FROM ${relation}`,
      );
      terms.push({ kind: "compare", column, operator, value: cast(literal(value), column.type) });
    }
  }
  return mayMatch(database, allOf(terms), files, (file) => statisticsOf(shape, file));
}
