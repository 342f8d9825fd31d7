import type { Schema } from "../sql/schema.js";
import type { PartitionValues } from "../tables/manifest.js";

export const DELIVERY_FORMATS = ["csv", "jsonl", "parquet"] as const;

export type DeliveryFormat = (typeof DELIVERY_FORMATS)[number];

/** What `writeFiles` is asked for. */
export interface DeliveryOptions {
  /** A path or an `s3://` URL. */
  readonly destination: string;
  /** The destination names the one file, and not a folder. */
  readonly isFile: boolean;
  readonly format: DeliveryFormat;
  readonly gzip: boolean;
  readonly raw: boolean;
}

/** Its destination is absolute. */
export interface DeliveryPlan extends DeliveryOptions {
  readonly schema: Schema;
  readonly partitionBy: readonly string[];
}

/** Some rows of one of a delivery's files, as Parquet in a task's shuffle object. */
export interface DeliveredBlock {
  readonly delivery: number;
  readonly partition: PartitionValues;
  readonly rows: number;
  readonly start: number;
  readonly bytes: number;
}

/** What one run delivered to one destination. */
export interface DeliveryOutput {
  readonly destination: string;
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
}
