import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";

export interface Column {
  readonly name: string;
  readonly type: string;
}

/** Every value is text. */
export interface Answer {
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly (string | null)[])[];
}

export const name = (text: string) => `"${text.replaceAll('"', '""')}"`;

/** By position, since a column's name may be the text of a subquery. */
export function textQuery(query: string, columns: readonly Column[]) {
  const names = columns.map((_, at) => `c${at}`);
  return `SELECT ${names.map((own) => `CAST(${own} AS VARCHAR) AS ${own}`)} FROM (${query}) AS answer(${names})`;
}

/** A plain DuckDB, which holds the rows in tables of its own. It has none of Shoal's code or reading options. */
export class Reference {
  private opened?: { instance: DuckDBInstance; connection: DuckDBConnection };

  /** `setUp` makes the tables. */
  constructor(private readonly setUp: readonly string[] = []) {}

  async run(sql: string) {
    if (!this.opened) {
      const settings = { threads: "1", memory_limit: "500MB", temp_directory: "", autoload_known_extensions: "false" };
      const instance = await DuckDBInstance.create(":memory:", settings);
      this.opened = { instance, connection: await instance.connect() };
      for (const statement of ["SET TimeZone = 'UTC'", ...this.setUp]) await this.opened.connection.run(statement);
    }
    try {
      return (await this.opened.connection.runAndReadAll(sql)).getRowsJson();
    } catch (error) {
      // After one of these DuckDB answers nothing more.
      if (/^(INTERNAL|FATAL)/.test(error.message)) this.close();
      throw error;
    }
  }

  async answer(query: string): Promise<Answer> {
    const columns = (await this.run(`DESCRIBE FROM (${query})`)).map(([name, type]) => ({ name, type }));
    return { columns, rows: await this.run(textQuery(query, columns)) };
  }

  /** Nothing if DuckDB refuses the query. */
  attempt(query: string): Promise<Answer | undefined> {
    return this.answer(query).catch(() => undefined);
  }

  close() {
    this.opened?.connection.closeSync();
    this.opened?.instance.closeSync();
    this.opened = undefined;
  }
}
