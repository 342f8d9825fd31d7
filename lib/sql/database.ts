import { rm } from "node:fs/promises";
import { join, sep } from "node:path";
import type { DuckDBConnection, DuckDBDataChunk } from "@duckdb/node-api";
import { JobError, messageOf } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import { MB } from "../base/sizes.js";
import type { Column } from "./schema.js";
import { literal } from "./text.js";

export interface DatabaseOptions {
  /** Of the whole process. */
  readonly memoryBytes: number;
  /** One by default: rows then keep their order, and sums of floats come out the same every time. */
  readonly threads?: number;
}

/** The rest is for Node, the transfer buffers, and what DuckDB allocates without counting. */
const SHARE_OF_MEMORY = 0.6;
/** Of the 1,024 that Lambda allows. */
const OPEN_FILES = 512;
/** A quarter of one of DuckDB's row groups. */
const PAGE_ROWS = 30_720;

/** An in-memory DuckDB that can touch no file outside its scratch folder, and loads no extension. */
export class Database {
  private names = 0;

  constructor(
    readonly connection: DuckDBConnection,
    private readonly scratch: string,
  ) {}

  /** A table name that is not in use. */
  newName(): string {
    return `t${this.names++}`;
  }

  /** A path in the scratch folder that is not in use. */
  newPath(): string {
    return join(this.scratch, this.newName());
  }

  /** Removes the scratch files that were named during `action`, for work that goes through more than the disk holds. */
  async tidily<T>(action: () => Promise<T>): Promise<T> {
    const first = this.names;
    const result = await action();
    for (let name = first; name < this.names; name++)
      await rm(join(this.scratch, `t${name}`), { recursive: true, force: true });
    return result;
  }

  /**
   * Lends a query's rows, a chunk at a time. They are stored, and read back in pages: DuckDB's client takes an error
   * in mid-stream for the end of the rows, and while a stream is open no dropped table is freed.
   */
  async stream<T>(query: string, use: (chunks: AsyncGenerator<DuckDBDataChunk>) => Promise<T>): Promise<T> {
    const { connection } = this;
    // Renamed, in case one is called rowid.
    const names = (await this.describe(query)).map((_, at) => `column${at}`);
    const table = await this.materialize(`FROM (${query}) AS given(${names.join(", ")})`);
    const rows = await this.value<number>(`SELECT count(*)::DOUBLE FROM ${table}`);
    async function* chunks(): AsyncGenerator<DuckDBDataChunk> {
      for (let first = 0; first < rows; first += PAGE_ROWS) {
        const page = `FROM ${table} WHERE rowid >= ${first} AND rowid < ${first + PAGE_ROWS}`;
        yield* await connection.run(page).catch(throwReadable);
      }
    }
    const result = await use(chunks());
    await this.run(`DROP TABLE ${table}`);
    return result;
  }

  async run(sql: string): Promise<void> {
    await this.connection.run(sql).catch(throwReadable);
  }

  /** Rows in JSON's types: 64-bit integers, decimals and times come as text. */
  async rows<Row>(sql: string): Promise<Row[]> {
    const reader = await this.connection.runAndReadAll(sql).catch(throwReadable);
    return reader.getRowObjectsJson() as Row[];
  }

  async value<T>(sql: string): Promise<T> {
    const reader = await this.connection.runAndReadAll(sql).catch(throwReadable);
    return reader.getRowsJson()[0]?.[0] as T;
  }

  async describe(query: string): Promise<Column[]> {
    const rows = await this.rows<{ column_name: string; column_type: string }>(`DESCRIBE ${query}`);
    return rows.map((row) => ({ name: row.column_name, type: row.column_type }));
  }

  /** Runs a query once, and names the table that holds its rows. */
  async materialize(query: string): Promise<string> {
    const name = this.newName();
    await this.run(`CREATE TABLE ${name} AS ${query}`);
    return name;
  }
}

export async function withDatabase<T>(options: DatabaseOptions, use: (database: Database) => Promise<T>): Promise<T> {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  return withScratch(async (scratch) => {
    const instance = await DuckDBInstance.create(":memory:", {
      threads: String(options.threads ?? 1),
      memory_limit: `${Math.floor((options.memoryBytes * SHARE_OF_MEMORY) / MB)}MiB`,
      temp_directory: join(scratch, "spill"),
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      enable_external_file_cache: "false",
    });
    const connection = await instance.connect();
    try {
      await connection.run(`
        SET home_directory = ${literal(scratch)};
        SET GLOBAL TimeZone = 'UTC';
        SET GLOBAL Calendar = 'gregorian';
        SET partitioned_write_max_open_files = ${OPEN_FILES};
        SET allowed_directories = [${literal(scratch + sep)}];
        SET enable_external_access = false;
        SET lock_configuration = true;`);
      return await use(new Database(connection, scratch));
    } finally {
      connection.closeSync();
      instance.closeSync();
    }
  });
}

/** DuckDB's message, less the generated SQL that it quotes and its advice on settings that users do not have. */
export function throwReadable(error: unknown): never {
  const [message = ""] = messageOf(error).split(/\n+(?:LINE \d+:|Possible solutions:|\s*Candidate functions:)/);
  if (message.startsWith("Out of Memory Error")) {
    throw new JobError("the worker ran out of memory. Give it more, or make tasks smaller with --split-size", {
      cause: error,
    });
  }
  throw new JobError(message.replace(/^[A-Za-z ]+ Error: /, "").replace(/\s*\n\s*/g, " "), { cause: error });
}
