import type { Schema } from "../../sql/schema.js";
import type { TimeUnit } from "../../sql/time-cuts.js";
import type { Metadata } from "../metadata.js";
import type { TableRows } from "./table-rows.js";

interface ExportRequest {
  readonly columns: Schema;
  readonly metadata: Metadata;
  readonly timestamps: TimeUnit;
  /** Whether these rows start the file. */
  readonly isFirst: boolean;
  /** Text is to be written as it is, even if a spreadsheet would run it. */
  readonly raw: boolean;
}

export type ExportFormat = CopiedFormat | WrittenFormat;

/** A format that Shoal writes itself. */
export interface WrittenFormat {
  /** Its CRS goes in a `.prj` beside it. */
  readonly hasPrj?: boolean;
  write(rows: TableRows, output: Output): Promise<void>;
}

export interface Output {
  /** The columns that the user named, if any. */
  readonly chosen?: Schema;
  write(bytes: Buffer): Promise<void>;
}

/** A format that DuckDB writes. */
export interface CopiedFormat {
  /** Whether concatenated files of this format are a valid file. A table can then be exported in batches. */
  readonly joinable: boolean;
  /** What to select of the table's columns, and the options of DuckDB's `COPY` that write it. */
  copy(request: ExportRequest): {
    readonly select: readonly string[];
    readonly options: string;
    readonly isParquet?: boolean;
  };
}
