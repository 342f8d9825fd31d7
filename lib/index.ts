export { z } from "zod";
export { JobError } from "./base/errors.js";
export type { Dataset } from "./dataset/dataset.js";
export { defineJob, inputPaths, type Job, type TableInfo } from "./dataset/job.js";
export * from "./dataset/readers.js";
export { and, asc, avg, column, count, desc, max, min, or, sql, sum } from "./dataset/sql.js";
export type { SortKey, Sql, Write } from "./planner/nodes.js";
export { type Lake, openLake, type RunOptions } from "./runs/lake.js";
export type { RunSummary } from "./runs/summary.js";
