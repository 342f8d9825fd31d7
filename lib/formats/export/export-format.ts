import type { Schema } from "../../sql/schema.js";

export interface ExportRequest {
  readonly columns: Schema;
  /** Whether these rows start the file. */
  readonly isFirst: boolean;
  /** Text is to be written as it is, even if a spreadsheet would run it. */
  readonly raw: boolean;
}

export interface ExportFormat {
  /** Files of this format, one after another, make a file of it. A table can then go through a part at a time. */
  readonly joinable: boolean;
  /** What to select of the table's columns, and the options of DuckDB's `COPY` that write it. */
  copy(request: ExportRequest): { readonly select: readonly string[]; readonly options: string };
}
