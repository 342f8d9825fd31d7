import pMap from "p-map";
import { assertDefined, unique } from "../../base/collections.js";
import { JobError, UsageError } from "../../base/errors.js";
import { excerpt, formatCount } from "../../base/words.js";
import { requireColumn } from "../../sql/schema.js";
import { identifier, literal, unionAll } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Manifest, TableFile } from "../../tables/manifest.js";
import { fetchTable } from "../../tables/query.js";

/** Values, as text, by column. */
export type Key = ReadonlyMap<string, string | null>;

/** The space keeps it from clashing with any table's column. */
const FILE = `"file number"`;
const FILES_AT_ONCE = 8;
const MOST_LISTED = 10;

/** Finds series by their key columns in a table of any size. From most files it fetches only those columns. */
export class SeriesFinder {
  private constructor(
    private readonly manifest: Manifest,
    private readonly keyColumns: readonly string[],
    /** A query for each row's key, and the `FILE` that holds it. */
    private readonly keys: string,
    private readonly workspace: Workspace,
  ) {}

  static async open(manifest: Manifest, keyColumns: readonly string[], workspace: Workspace): Promise<SeriesFinder> {
    if (manifest.files.length === 0) throw new JobError(`table ${manifest.table} has no series to draw`);
    const keysIn = async (file: TableFile, index: number): Promise<string> =>
      `SELECT *, ${index} AS ${FILE} FROM (${await fetchColumns(manifest, keyColumns, [file], workspace)})`;
    const keys = unionAll(await pMap(manifest.files, keysIn, { concurrency: FILES_AT_ONCE }));
    return new SeriesFinder(manifest, keyColumns, keys, workspace);
  }

  /** The whole key of the first series that has the wanted values. */
  async first(wanted: Key): Promise<Key> {
    const stray = [...wanted.keys()].find((column) => !this.keyColumns.includes(column));
    if (stray !== undefined)
      throw new UsageError(`a series is chosen by ${this.keyColumns.join(" and ")}, and not by ${excerpt(stray)}`);
    let key: Key = new Map();
    // What was asked for comes first, so that it narrows the rest.
    for (const column of this.keyColumns.toSorted((a, b) => Number(wanted.has(b)) - Number(wanted.has(a)))) {
      const values = await this.valuesOf(column, key);
      const value = wanted.get(column) ?? values[0] ?? null;
      key = new Map([...key, [column, value]]);
      if (!values.includes(value))
        throw new JobError(
          `table ${this.manifest.table} has no series with ${describeKey(key)}. ${column} can be ${listed(values)}`,
        );
    }
    return key;
  }

  /** A query for some columns of the rows that have this key. It fetches only the files that hold them. */
  async rows(key: Key, columns: readonly string[]): Promise<string> {
    const { manifest, workspace } = this;
    const holders = await workspace.database.rows<{ file: number }>(
      `SELECT DISTINCT ${FILE} AS file FROM (${this.keys}) WHERE ${conditionOf(key)}`,
    );
    const files = holders.map(({ file }) => assertDefined(manifest.files[file]));
    const rows = await fetchColumns(manifest, [...this.keyColumns, ...columns], files, workspace);
    return `FROM (${rows}) WHERE ${conditionOf(key)}`;
  }

  private async valuesOf(column: string, key: Key): Promise<(string | null)[]> {
    const name = identifier(column);
    const rows = await this.workspace.database.rows<{ text: string | null }>(
      `SELECT value::VARCHAR AS text
      FROM (SELECT DISTINCT ${name} AS value FROM (${this.keys}) WHERE ${conditionOf(key)}) ORDER BY value`,
    );
    return rows.map(({ text }) => text);
  }
}

export function describeKey(key: Key): string {
  return [...key].map(([column, value]) => `${column} ${quoted(value)}`).join(" and ");
}

function fetchColumns(
  manifest: Manifest,
  names: readonly string[],
  files: readonly TableFile[],
  workspace: Workspace,
): Promise<string> {
  const schema = unique(names).map((name) => requireColumn(manifest.schema, name));
  return fetchTable({ ...manifest, schema }, files, workspace);
}

function conditionOf(key: Key): string {
  const terms = [...key].map(
    ([column, value]) => `${identifier(column)}::VARCHAR IS NOT DISTINCT FROM ${literal(value)}`,
  );
  return terms.join(" AND ") || "true";
}

function quoted(value: string | null): string {
  return value === null ? "null" : excerpt(value);
}

function listed(values: readonly (string | null)[]): string {
  const first = values.slice(0, MOST_LISTED).map(quoted).join(", ");
  if (values.length <= MOST_LISTED) return first;
  return `${first} and ${formatCount(values.length - MOST_LISTED)} more, up to ${quoted(values.at(-1) ?? null)}`;
}
