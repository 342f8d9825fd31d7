import { execFile } from "node:child_process";
import { readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { defineJob, openLake, readParquet } from "../../../dist/lib/index.js";
import { RunStore } from "../../../dist/lib/runs/run-store.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { cached } from "../inputs.js";
import { benchPython } from "../peer.js";
import { quote } from "../sql.js";
import { type Answer, answerOf, limitOf, withoutLimit } from "./answer.js";

export type SuiteName = "tpcds" | "tpch";

export interface Query {
  /** Such as `tpcds_7`, or `tpcds_7_all` without its LIMIT. */
  readonly name: string;
  readonly sql: string;
}

export interface Suite {
  /** Of the benchmark's tables. */
  readonly lake: string;
  /** Each as its text stands and, if its final LIMIT leaves rows out, also without that. */
  readonly queries: readonly Query[];
  answerTo(query: Query): Promise<Answer>;
}

const GENERATE = fileURLToPath(new URL("generate.py", import.meta.url));

/** The tables, the queries and DuckDB's answers are made on first use. */
export async function openSuite(name: SuiteName, scale: number): Promise<Suite> {
  const folder = await cached(`${name}-sql-${scale}`, async (path) => {
    const { python, env } = await benchPython();
    await promisify(execFile)(python, [GENERATE, name, String(scale), path], { env });
    const files = (await readdir(path)).filter((file) => file.endsWith(".parquet")).map((file) => join(path, file));
    await writeAnswers(name, path, files);
    for (const file of files) {
      await load(file, join(path, "lake"));
      await rm(file);
    }
  });
  const readJson = async <T>(file: string): Promise<T> => JSON.parse(await readFile(join(folder, file), "utf8"));
  return {
    lake: join(folder, "lake"),
    queries: await readJson("queries.json"),
    answerTo: (query) => readJson(`${query.name.replace(/_all$/, "")}.json`),
  };
}

/** `QUERIES=tpcds_7,tpch_2` picks some of them. */
export function isPicked({ name }: Query): boolean {
  return process.env.QUERIES?.split(",").includes(name.replace(/_all$/, "")) ?? true;
}

export function statementFor({ name, sql }: Query): string {
  return `CREATE OR REPLACE TABLE ${name} AS\n${sql}\n;`;
}

/** Why parts of a run were left to one task. */
export async function fallbacksOf(lake: string, runId: string): Promise<string[]> {
  const { plan } = await new RunStore((await Stores.open(lake)).lake, runId).plan.read();
  return plan.stages.flatMap((stage) => (stage.kind === "pipeline" && stage.fallback) || []);
}

async function writeAnswers(suite: SuiteName, folder: string, files: readonly string[]): Promise<void> {
  // On one thread, so that a sum of floats is the same each time that it is asked for.
  const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
  const connection = await instance.connect();
  for (const file of files) await connection.run(`CREATE TABLE ${basename(file, ".parquet")} AS FROM ${quote(file)}`);
  const texts: string[] = JSON.parse(await readFile(join(folder, "queries.json"), "utf8"));
  const queries: Query[] = [];
  for (const [at, sql] of texts.entries()) {
    const name = `${suite}_${at + 1}`;
    const answer = await answerOf(connection, sql);
    await writeFile(join(folder, `${name}.json`), JSON.stringify(answer));
    await writeFile(join(folder, `${name}.sql`), sql);
    queries.push({ name, sql });
    if (answer.groups.flat().length > limitOf(sql)) queries.push({ name: `${name}_all`, sql: withoutLimit(sql) });
  }
  await writeFile(join(folder, "queries.json"), JSON.stringify(queries));
  instance.closeSync();
}

/** A table of one row group could not be shared among tasks. A sort leaves a small one in several files. */
async function load(file: string, lake: string): Promise<void> {
  const { size } = await stat(file);
  const isLarge = size > 32_000_000;
  const job = defineJob({
    name: "load",
    inspect: (_, { columns }) => columns(readParquet(file)),
    build(_, columns) {
      const rows = readParquet(file);
      const first = columns.slice(0, 1).map(({ name }) => name);
      return (isLarge ? rows : rows.orderBy(...first)).writeTable(basename(file, ".parquet"));
    },
  });
  await openLake(lake).run(job, {}, isLarge ? {} : { partitions: size > 100_000 ? 3 : 1 });
}
