import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readParquet } from "shoal";
import { quoted } from "../../support/duckdb.js";
import { newFolder } from "../../support/files.js";
import { newLake } from "../../support/lake.js";
import type { Dice } from "./dice.js";
import { type Column, name, Reference } from "./reference.js";

export interface Table {
  readonly name: string;
  readonly columns: readonly Column[];
  /** The rows of each file, with each value as SQL. */
  readonly files: readonly (readonly (readonly string[])[])[];
  readonly partitionBy?: readonly string[];
}

export interface ColumnSpec extends Column {
  readonly values: readonly string[];
}

export function randomTable(dice: Dice, table: string, columns: readonly ColumnSpec[], rows: readonly number[]): Table {
  // A few values for each column, so that keys repeat and meet.
  const pools = columns.map(({ values }) => [...dice.some(values, 3, 6), ...(dice.chance(0.8) ? ["NULL"] : [])]);
  const files = rows.map((count) => dice.times(count, count, () => pools.map((pool) => dice.pick(pool))));
  return { name: table, columns, files };
}

export function valuesQuery(columns: readonly Column[], rows: Table["files"][number]) {
  const tuples = (rows.length > 0 ? rows : [columns.map(() => "NULL")]).map(
    (row) => `(${row.map((value, at) => `CAST(${value} AS ${columns[at].type})`).join(", ")})`,
  );
  const names = columns.map((column) => name(column.name));
  return `FROM (VALUES ${tuples.join(",\n  ")}) AS given(${names}) LIMIT ${rows.length}`;
}

export type World = Awaited<ReturnType<typeof openWorld>>;

/** The same tables three times: as folders of Parquet files, in a lake, and in a plain DuckDB. */
export async function openWorld(tables: readonly Table[]) {
  const root = newFolder();
  const folderOf = (table: string) => join(root, table);
  const fileOf = (table: Table, at: number) => join(folderOf(table.name), `${at}.parquet`);

  const writer = new Reference();
  for (const table of tables) {
    mkdirSync(folderOf(table.name));
    for (const [at, rows] of table.files.entries())
      await writer.run(`COPY (${valuesQuery(table.columns, rows)}) TO ${quoted(fileOf(table, at))}`);
  }
  writer.close();

  const lake = newLake();
  for (let at = 0; tables.some((table) => at < table.files.length); at++) {
    const append = (table: Table) =>
      readParquet(fileOf(table, at)).writeTable(table.name, { mode: "append", partitionBy: table.partitionBy });
    await lake.write(tables.filter((table) => at < table.files.length).map(append));
  }

  const loading = tables.map(({ name }) => `CREATE TABLE ${name} AS FROM ${quoted(join(folderOf(name), "*.parquet"))}`);
  const [reference, other] = [new Reference(loading), new Reference(loading)];
  return {
    tables,
    lake,
    folderOf,
    reference,
    /** The answer when the tables have their rows in another order. */
    async inOtherOrder(query: string, seed: number) {
      const read = tables.filter(({ name }) => query.includes(name));
      const shuffles = read.map(({ name }) => `CREATE OR REPLACE TABLE ${name} AS FROM ${name} ORDER BY random()`);
      await other.run([`SELECT setseed(1 / ${seed + 1})`, ...shuffles].join(";"));
      return other.attempt(query);
    },
    async withoutOptimizer(query: string) {
      await reference.run("PRAGMA disable_optimizer");
      return reference.attempt(query).finally(() => reference.run("PRAGMA enable_optimizer"));
    },
    close() {
      reference.close();
      other.close();
      for (const folder of [root, lake.location]) rmSync(folder, { recursive: true });
    },
  };
}
