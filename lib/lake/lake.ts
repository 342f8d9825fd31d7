import type { z } from "zod";
import type { Job, TableInfo } from "../dataset/job.js";
import { type Sql, sqlText } from "../plan/unresolved.js";
import type { RunSummary } from "../runs/records.js";
import type { RunOptions } from "../runs/tuning.js";
import { absolute, Stores } from "../storage/stores.js";
import type { NamedJobs } from "./named-jobs.js";

export type { RunOptions };

export interface Lake {
  /**
   * Runs a job or a pipeline in this process, with the handlers that a stack runs. Throws a `JobError` if the run fails.
   * `jobs` has those that a pipeline's steps name, other than the built-in ones.
   */
  run<Schema extends z.ZodObject, Facts>(
    job: Job<Schema, Facts>,
    params?: z.input<Schema>,
    options?: RunOptions & { readonly jobs?: NamedJobs },
  ): Promise<RunSummary>;
  /** Runs one SELECT over the lake's tables. Values come in JSON's types. */
  query(query: string | Sql): Promise<Record<string, unknown>[]>;
  tables(): Promise<TableInfo[]>;
}

/** A lake in a folder, or at an `s3://` URL. It is made when it is first written to. */
export function openLake(location: string): Lake {
  const lake = absolute(location);
  // The engine is loaded when it is used, so that a module which only defines jobs starts quickly.
  return {
    async run(job, params, options = {}) {
      const { runInProcess } = await import("./in-process.js");
      return runInProcess(lake, job as Job, params ?? {}, options);
    },
    async query(query) {
      const { queryLake } = await import("./reading.js");
      return (await queryLake(await Stores.open(lake), typeof query === "string" ? query : sqlText(query))).rows;
    },
    async tables() {
      const [{ allTables }, { tableInfo }] = await Promise.all([
        import("./reading.js"),
        import("../runs/table-info.js"),
      ]);
      return (await allTables(await Stores.open(lake))).map(tableInfo);
    },
  };
}
