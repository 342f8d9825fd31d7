export { z } from "zod";
export { dayOf, type ModelCalendar, numberOfDay } from "./base/calendars.js";
export { JobError } from "./base/errors.js";
export { plainName } from "./base/words.js";
export type { Chart } from "./charts/chart.js";
export { describeCrs, resolveCrs, sameCrs } from "./crs/crs.js";
export type { Crs } from "./crs/definition.js";
export type { Dataset, GroupedDataset, RowOf } from "./dataset/dataset.js";
export { fileOrTable, isTableName } from "./dataset/file-or-table.js";
export { defineJob, type Inspector, inputPaths, type Job, type TableInfo } from "./dataset/job.js";
export { definePipeline, type Pipeline, type Step } from "./dataset/pipeline.js";
export { query } from "./dataset/query.js";
export * from "./dataset/readers.js";
export { type Secret, secret } from "./dataset/secret.js";
export { and, asc, avg, column, count, countDistinct, desc, max, min, or, sql, sum } from "./dataset/sql.js";
export {
  alterTable,
  compactTable,
  deleteFrom,
  dropTable,
  mergeInto,
  rollbackTable,
  updateTable,
} from "./dataset/table-edits.js";
export type { DeclaredRow, LakeTables } from "./dataset/types/declared.js";
export type { Aggregate, SortKey, Sql } from "./dataset/types/expression.js";
export type { Write } from "./dataset/types/written.js";
export * from "./dataset/vector-readers.js";
export type { DocumentNode } from "./documents/node.js";
export type { Dimension, Grid, Metadata } from "./formats/metadata.js";
export { type Geometry, mapPositions, type Position } from "./formats/vector/geometry.js";
export { readWkb, writeWkb } from "./formats/vector/wkb.js";
export * from "./geo/index.js";
export { type Lake, openLake, type RunOptions } from "./lake/lake.js";
export type { RunSummary } from "./runs/records.js";
