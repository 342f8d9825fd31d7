import { rm } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { DuckDBConnection, DuckDBDataChunk, DuckDBInstance, DuckDBResultReader } from "@duckdb/node-api";
import { JobError, messageOf } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import { type EngineOptions, hasSpilled, keepWarm, startEngine, takeWarmEngine } from "./engine.js";
import type { Column } from "./schema.js";

export interface DatabaseOptions extends EngineOptions {
  /**
   * Reuse the DuckDB for the next task. Closing it returns its memory, which the next task must then fault in again.
   */
  readonly keepWarm?: boolean;
  /** Interrupts the running query, and refuses later ones. */
  readonly signal?: AbortSignal;
}

/** A quarter of one of DuckDB's row groups. */
const PAGE_ROWS = 30_720;

/** A connection to an engine, and its scratch folder. */
export class Database {
  private names = 0;
  /** One sequence for each warning. A query raises the warning by drawing from its sequence. */
  private readonly flags = new Map<string, string>();

  constructor(
    readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
    private readonly scratch: string,
    /** Of the whole process. */
    readonly memoryBytes: number,
    private readonly signal?: AbortSignal,
  ) {}

  /** A table name that is not in use. */
  newName(): string {
    return `t${this.names++}`;
  }

  /** A path in the scratch folder that is not in use. */
  newPath(): string {
    return join(this.scratch, this.newName());
  }

  /** Removes the scratch files that `action` named when it ends, for work that passes more data than the disk holds. */
  async withTempFiles<T>(action: () => Promise<T>): Promise<T> {
    const first = this.names;
    const result = await action();
    for (let name = first; name < this.names; name++)
      await rm(join(this.scratch, `t${name}`), { recursive: true, force: true });
    return result;
  }

  /**
   * Gives `use` a query's rows, a chunk at a time. They are stored first and read back in pages, because DuckDB's
   * client mistakes an error in mid-stream for the end of the rows, and frees no dropped table while a stream is open.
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
    this.signal?.throwIfAborted();
    await this.connection.run(sql).catch(throwReadable);
  }

  /** Runs a statement on every core. Only for one whose result cannot depend on the order in which rows are handled. */
  async runOnAllCores(sql: string): Promise<void> {
    const threads = await this.value<string>("SELECT current_setting('threads')");
    await this.run(`SET threads = ${availableParallelism()}`);
    await this.run(sql).finally(() => this.run(`SET threads = ${threads}`));
  }

  /** Rows in JSON's types: 64-bit integers, decimals and times come as text. */
  async rows<Row>(sql: string): Promise<Row[]> {
    return (await this.read(sql)).getRowObjectsJson() as Row[];
  }

  async value<T>(sql: string): Promise<T> {
    return (await this.read(sql)).getRowsJson()[0]?.[0] as T;
  }

  private async read(sql: string): Promise<DuckDBResultReader> {
    this.signal?.throwIfAborted();
    return this.connection.runAndReadAll(sql).catch(throwReadable);
  }

  async describe(query: string): Promise<Column[]> {
    const rows = await this.rows<{ column_name: string; column_type: string }>(`DESCRIBE ${query}`);
    return rows.map((row) => ({ name: row.column_name, type: row.column_type }));
  }

  /** Runs a query once, and names the table that holds its rows. */
  async materialize(query: string): Promise<string> {
    const name = this.newName();
    await this.run(`CREATE TEMP TABLE ${name} AS ${query}`);
    return name;
  }

  /** SQL that is true, and raises a warning if it is ever evaluated. A query can thus warn without a second scan. */
  async warn(warning: string): Promise<string> {
    let flag = this.flags.get(warning);
    if (flag === undefined) {
      flag = this.newName();
      this.flags.set(warning, flag);
      await this.run(`CREATE TEMP SEQUENCE ${flag}`);
    }
    return `nextval('${flag}') > 0`;
  }

  /** SQL for `value`, which raises a warning for a row that meets `condition`. */
  async warnIf(condition: string, warning: string, value: string): Promise<string> {
    return `if(if(${condition}, ${await this.warn(warning)}, true), ${value}, NULL)`;
  }

  /** Those that have been raised. */
  async warnings(): Promise<string[]> {
    if (this.flags.size === 0) return [];
    const raised = await this.value<string[] | null>(
      "SELECT list(sequence_name) FROM duckdb_sequences() WHERE last_value NOTNULL",
    );
    return [...this.flags].flatMap(([warning, flag]) => (raised?.includes(flag) ? warning : []));
  }
}

/** Runs `use` with an empty database. Whatever it creates must be TEMP, so that it is dropped with the connection. */
export async function withDatabase<T>(options: DatabaseOptions, use: (database: Database) => Promise<T>): Promise<T> {
  let engine = options.keepWarm ? takeWarmEngine(options) : undefined;
  let reusable = false;
  try {
    return await withScratch(async (scratch) => {
      engine ??= await startEngine(options, scratch);
      const connection = await engine.instance.connect();
      const { memoryBytes, signal } = options;
      const interrupt = (): void => connection.interrupt();
      signal?.addEventListener("abort", interrupt);
      const result = await use(new Database(engine.instance, connection, scratch, memoryBytes, signal)).finally(() => {
        signal?.removeEventListener("abort", interrupt);
        connection.closeSync();
      });
      reusable = options.keepWarm === true && !hasSpilled(engine);
      return result;
    }, engine?.scratch);
  } finally {
    if (engine && reusable) keepWarm(engine);
    else engine?.instance.closeSync();
  }
}

/** DuckDB's message, less the generated SQL that it quotes and its advice on settings that users do not have. */
export function throwReadable(error: unknown): never {
  const [message = ""] = messageOf(error).split(/\n+(?:LINE \d+:|Possible solutions:|\s*Candidate functions:)/);
  if (message.startsWith("Out of Memory Error")) {
    throw new JobError("the query ran out of memory", {
      cause: error,
    });
  }
  throw new JobError(message.replace(/^[A-Za-z ]+ Error: /, "").replace(/\s*\n\s*/g, " "), { cause: error });
}
