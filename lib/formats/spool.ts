import { appendFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { MB } from "../base/sizes.js";
import type { Database } from "../sql/database.js";
import type { Column, Schema } from "../sql/schema.js";
import { emptyQuery, literal, typedList } from "../sql/text.js";
import type { ScanFile, Split, UnpackRequest } from "./format.js";
import { writeParquet } from "./parquet/write.js";

const WRITE_BYTES = 1 * MB;

/** A row as `Spool` takes it. Each value is text that DuckDB can cast, and hexadecimal for a binary column. */
export function spoolLine(values: readonly (string | null)[]): Buffer {
  const fields = values.map((value) => (value === null ? "" : `"${value.replaceAll('"', '""')}"`));
  return Buffer.from(`${["0", ...fields].join(",")}\n`);
}

/**
 * Rows on their way into DuckDB, through a scratch file. They are lines of CSV as PostgreSQL writes it, after one
 * more field, so that a row of one null is not an empty line.
 */
export class Spool {
  bytes = 0;
  private readonly path: string;
  private readonly held = Buffer.allocUnsafe(WRITE_BYTES);
  private heldBytes = 0;
  private longest = 0;

  constructor(
    private readonly database: Database,
    private readonly columns: Schema,
  ) {
    this.path = database.newPath();
  }

  add(line: Buffer): void {
    if (this.heldBytes + line.length > WRITE_BYTES) this.flush();
    if (line.length > WRITE_BYTES) appendFileSync(this.path, line);
    else this.heldBytes += line.copy(this.held, this.heldBytes);
    this.bytes += line.length;
    this.longest = Math.max(this.longest, line.length);
  }

  /** Selects the rows so far. */
  query(): string {
    if (this.bytes === 0) return emptyQuery(this.columns);
    this.flush();
    const fields = new Map(this.columns.map((column, at) => [column, `field${at}`]));
    const types = ["first", ...fields.values()].map((field) => `${field}: 'VARCHAR'`);
    const valueFor = (column: Column): string => `${column.type === "BLOB" ? "unhex" : ""}(${fields.get(column)})`;
    const room = this.longest + 1 * MB;
    return `SELECT ${typedList(this.columns, valueFor)} FROM read_csv(${literal(this.path)}, columns = {${types}},
      auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n', parallel = false,
      allow_quoted_nulls = false, hive_partitioning = false, max_line_size = ${room}, buffer_size = ${2 * room})`;
  }

  /** Hands the rows to the run's other tasks, as Parquet, and frees the disk. */
  async keep(origin: ScanFile, request: UnpackRequest): Promise<Split<never>[]> {
    const [written] = await writeParquet(this.database, "*", `(${this.query()})`, { schema: this.columns });
    await rm(this.path, { force: true });
    if (!written) return [];
    const { address, source, constants } = origin;
    const file = await request.keep(written.path);
    await rm(written.path, { force: true });
    return [{ address, source, constants, file, bytes: file.bytes, work: this.bytes }];
  }

  private flush(): void {
    appendFileSync(this.path, this.held.subarray(0, this.heldBytes));
    this.heldBytes = 0;
  }
}
