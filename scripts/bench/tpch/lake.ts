import { execFile } from "node:child_process";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { openLake } from "../../../dist/lib/index.js";
import { cached } from "../inputs.js";
import { ROOT } from "../paths.js";
import { benchPython } from "../peer.js";
import { type Rows, requireSameRows } from "../rows.js";
import { type JobRun, timeJob } from "../shoal.js";
import { type Query, queriesIn } from "./queries.js";

const EXAMPLE = join(ROOT, "examples", "tpch");
const JOBS = ["--jobs", join(EXAMPLE, "jobs.ts")];
const TABLES = ["region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"];

export interface TpchLake {
  readonly queries: readonly Query[];
  /** Times one command that answers these queries. */
  time(queries: readonly Query[], flags?: readonly string[]): Promise<JobRun>;
  /** Throws unless the tables that the last such command wrote hold the benchmark's own answers. */
  check(queries: readonly Query[]): Promise<void>;
}

function requireAnswer({ name, answer }: Query, rows: Rows): void {
  if (!answer) throw new Error("TPC-H comes with answers for the scales 0.01, 0.1 and 1: --hundredths 1, 10 or 100.");
  requireSameRows(name, rows, answer);
}

export async function tpchLake(scale: number): Promise<TpchLake> {
  const folder = await cached(`tpch-${scale}`, async (path) => {
    const { python, env } = await benchPython();
    await promisify(execFile)(python, [join(EXAMPLE, "generate.py"), String(scale), path], { env });
    await timeJob("tpch-load", [...JOBS, "--from", path], join(path, "lake"));
    for (const table of TABLES) await rm(join(path, `${table}.parquet`));
  });
  const lake = join(folder, "lake");
  return {
    queries: await queriesIn(folder),
    time: (queries, flags = []) =>
      timeJob("tpch", [...JOBS, ...flags, "--query", ...queries.map(({ name }) => name)], lake),
    async check(queries) {
      // Through Shoal, because only the manifest knows the order of a sorted table's files.
      for (const query of queries)
        requireAnswer(query, (await openLake(lake).query(`FROM ${query.name}`)).map(Object.values));
    },
  };
}
