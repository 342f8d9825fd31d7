import { LRUCache } from "lru-cache";
import { JobError, messageOf } from "../base/errors.js";
import { KB } from "../base/sizes.js";
import type { Computed, Ordering } from "../plan/logical.js";
import { type SortKey, sqlText } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import { type Column, findColumn, HIDDEN, type Schema, unknownColumn, visible } from "../sql/schema.js";
import { descendants, mentionedNames, parseQuery, type Syntax } from "../sql/syntax.js";
import { emptyQuery, identifier } from "../sql/text.js";

/** Where an expression stands, which decides what it may hold. */
export type Place = "select" | "row" | "aggregate" | "window";

export interface Checked extends Omit<Computed, "name"> {
  /** A query that selects just this expression. */
  readonly query: Syntax;
}

const ROW = `${HIDDEN}row`;
const ADVICE_ON_AGGREGATES = "an aggregate belongs in aggregate() or window()";

// Jobs repeat their expressions, and asking DuckDB about each is most of what it takes to plan a small one.
const trees = new LRUCache<string, Syntax>({ maxSize: 128 * KB, sizeCalculation: (_, sql) => sql.length });
const descriptions = new LRUCache<string, Schema>({ maxSize: 1024 * KB, sizeCalculation: (_, sql) => sql.length });

export function bracketed(sql: string): string {
  // A comment at the end would swallow the bracket.
  return sql.includes("--") ? `(${sql}\n)` : `(${sql})`;
}

export function copyOf(column: Column): Computed {
  return { ...column, sql: identifier(column.name), uses: [column.name], copyOf: column };
}

/** Has DuckDB check expressions over rows of one schema, without any rows. */
export class Scope {
  private readonly columns: Schema;

  constructor(
    readonly database: Database,
    schema: Schema,
    /** For expressions in the place "aggregate". */
    private readonly keys: Schema = [],
  ) {
    this.columns = visible(schema);
  }

  async bind(text: string, place: Place): Promise<Checked> {
    const sql = bracketed(text);
    const query = trees.get(sql) ?? (await parseQuery(this.database, `SELECT ${sql}`));
    trees.set(sql, query);
    const nodes = [...descendants(query)];
    const has = (kind: string): boolean => nodes.some((node) => node.class === kind);
    const expands = nodes.some((node) => node.function_name === "unnest" || node.function_name === "unlist");
    // Each task sees only its own rows, so these would give answers that depend on the split.
    if (has("SUBQUERY")) throw new JobError("an expression cannot hold a subquery: use join()");
    if (has("WINDOW") && place !== "window") throw new JobError("a window function belongs in window()");
    if (has("STAR") || has("POSITIONAL_REFERENCE")) throw new JobError("an expression must name its columns");
    if (expands && place !== "select") throw new JobError("unnest() belongs in select() or withColumns()");

    const mentioned = mentionedNames(query);
    const used = this.columns.filter(({ name }) => mentioned.has(name.toLowerCase()));
    const type = await this.typeOf(sql, place, place === "aggregate" ? this.columns : used);
    const uses = used.map((column) => column.name);
    return { sql, type, uses, expands, query, copyOf: this.columnAt(query.select_list?.[0]) };
  }

  async computed(name: string, text: string, place: Place): Promise<Computed> {
    // Most of what jobs select is plain columns, which need no parser.
    const plain = this.columns.find((column) => identifier(column.name) === text);
    if (plain && place === "select") return { ...copyOf(plain), name };
    const { query: _, ...checked } = await this.bind(text, place);
    return { ...checked, name };
  }

  async condition(text: string): Promise<Checked> {
    const checked = await this.bind(text, "row");
    if (checked.type !== "BOOLEAN")
      throw new JobError(`the condition ${checked.sql} is ${checked.type}, not true or false`);
    return checked;
  }

  async ordering(keys: readonly SortKey[]): Promise<Ordering[]> {
    const order: Ordering[] = [];
    for (const { value, descending, nullsFirst } of keys) {
      const { sql, type, uses } = await this.bind(sqlText(value), "row");
      // ORDER BY would take a constant for the number of a column.
      const key = uses.length > 0 ? sql : `coalesce(${sql})`;
      order.push({
        sql: key,
        type,
        uses,
        direction: `${descending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
      });
    }
    return order;
  }

  /** The column that a piece of syntax is, if it is nothing more. */
  columnAt(node: Syntax | undefined): Column | undefined {
    const [name, ...rest] = node?.column_names ?? [];
    return name !== undefined && rest.length === 0 ? findColumn(this.columns, name) : undefined;
  }

  async typeOf(sql: string, place: Place, columns = this.columns): Promise<string> {
    const from = `(${emptyQuery([...columns, { name: ROW, type: "BOOLEAN" }])})`;
    const grouping = `GROUP BY (${this.keys.map((key) => identifier(key.name)).join(", ")})`;
    // Beside a plain column, an aggregate is an error.
    const query =
      place === "aggregate" ? `SELECT ${sql} FROM ${from} ${grouping}` : `SELECT ${sql}, ${ROW} FROM ${from}`;
    try {
      const described = descriptions.get(query) ?? (await this.database.describe(query));
      descriptions.set(query, described);
      const [column, ...others] = described;
      if (!column || others.length > (place === "aggregate" ? 0 : 1))
        throw new JobError(`${sql} gives several columns`);
      return column.type;
    } catch (error) {
      const missing = /^Referenced column "(.*?)" (?:was )?not found/s.exec(messageOf(error))?.[1];
      if (missing !== undefined) throw unknownColumn(this.columns, missing);
      if (messageOf(error).includes(`"${ROW}" must appear`)) throw new JobError(ADVICE_ON_AGGREGATES, { cause: error });
      throw error;
    }
  }
}
