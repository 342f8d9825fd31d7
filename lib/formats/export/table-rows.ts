import type { Database } from "../../sql/database.js";
import type { Comparison } from "../../sql/pruning.js";
import type { Column, Schema } from "../../sql/schema.js";
import type { TimeUnit } from "../../sql/time-cuts.js";
import type { Metadata } from "../metadata.js";

/** Some or all of a table's rows, to go through with bounded memory and disk, as often as need be. */
export interface TableRows {
  readonly name: string;
  readonly columns: Schema;
  readonly partitionBy: readonly string[];
  readonly metadata: Metadata;
  readonly timestamps: TimeUnit;
  readonly database: Database;
  /** `value` is the SQL of a constant. Files that cannot match are not fetched. */
  where(column: Column, operator: Comparison, value: string): TableRows;
  /**
   * Calls `use` with a query for each batch, in the table's order and at least once. With infinite `batchBytes`,
   * exactly once.
   */
  eachBatch(columns: Schema, use: (query: string) => Promise<void>, batchBytes?: number): Promise<void>;
  /** The distinct values other than null, as text, in ascending order. */
  valuesOf(column: Column): Promise<string[]>;
  count(): Promise<number>;
}
