import { LRUCache } from "lru-cache";
import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { KB } from "../base/sizes.js";
import { type Attribute, type Expression, type Ordering, ref } from "../plan/expression.js";
import { isSetReturning } from "../plan/expression-properties.js";
import { NULL_TYPE } from "../plan/type-checker.js";
import { type SortKey, type Sql, sqlText } from "../plan/unresolved.js";
import { unknownColumn } from "../sql/schema.js";
import { parseQueries, parseQuery, type Syntax } from "../sql/syntax.js";
import type { BindContext } from "./context.js";
import { ExpressionBinder, type ExpressionScope } from "./expressions.js";
import { fieldAtPath } from "./field-paths.js";
import { withoutLongLists } from "./long-lists.js";

const trees = new LRUCache<string, Syntax>({ maxSize: 128 * KB, sizeCalculation: (_, sql) => sql.length });

const PLAIN_COLUMN = /^"((?:[^"]|"")+)"$/;
const LEAST_PREFETCHED = 8;

const selecting = (sql: string): string => `SELECT ${bracketed(sql)}`;

function leaveForLater(error: unknown): [] {
  if (error instanceof JobError) return [];
  throw error;
}

const refuse = (message: string) => (): never => {
  throw new JobError(message);
};

/** Columns by their names in lower case, in order. */
export type ColumnsByName = ReadonlyMap<string, Attribute>;

export function byName(columns: readonly Attribute[]): Map<string, Attribute> {
  return new Map(columns.map((column) => [column.name.toLowerCase(), column]));
}

export function bracketed(sql: string): string {
  // A comment at the end would swallow the bracket.
  return sql.includes("--") ? `(${sql}\n)` : `(${sql})`;
}

/** Binds the expressions that a dataset's methods take, over the columns of its rows. */
export class DatasetScope {
  /** What an expression over one row may hold. */
  readonly row: ExpressionScope = {
    column: async ([name = ""]) => {
      const value = this.valueNamed(name);
      return value && [value, 1];
    },
    unknown: (name) => unknownColumn([...this.columns.values()], name),
    aggregate: refuse("an aggregate belongs in aggregate() or window()"),
    grouping: refuse("grouping() belongs in aggregate()"),
    // Each task sees only its own rows, so these would give answers that depend on the split.
    window: refuse("a window function belongs in window()"),
    subquery: refuse("an expression cannot hold a subquery: use join(), or query() for the whole SELECT"),
    other: refuse("an expression must name its columns"),
  };

  constructor(
    private readonly columns: ColumnsByName,
    private readonly context: BindContext,
  ) {}

  column(name: string): Attribute {
    const column = this.columns.get(name.toLowerCase());
    if (column) return column;
    throw this.row.unknown(name);
  }

  /**
   * Parses and types many expressions together, ahead of their use: two queries for each would be most of the time that
   * a wide job takes to plan. One that is wrong, or reads a column that is yet to be made, is left for its own turn.
   */
  async prefetch(all: readonly Sql[]): Promise<void> {
    const { database, types } = this.context;
    const computed = all.filter((sql) => !PLAIN_COLUMN.test(sqlText(sql)) && sqlText(sql).length < KB);
    if (computed.length < LEAST_PREFETCHED) return;
    const texts = computed.map(sqlText);
    const parsed = await parseQueries(database, texts.map(selecting)).catch(leaveForLater);
    for (const [at, tree] of parsed.entries()) trees.set(assertDefined(texts[at]), tree);
    const expressions: Expression[] = [];
    for (const sql of computed) expressions.push(...[await this.scalar(sql).catch(leaveForLater)].flat());
    if (expressions.length > 0) await types.prefetch(expressions).catch(leaveForLater);
  }

  /** A column, or else a field such as `shipping.country`. */
  private valueNamed(name: string): Expression | undefined {
    const columnNamed = (own: string): Attribute | undefined => this.columns.get(own.toLowerCase());
    const column = columnNamed(name);
    return column ? ref(column) : fieldAtPath(name, columnNamed);
  }

  /** For a projection, where it may give several rows for one. */
  async selected(given: Sql, allows: Partial<ExpressionScope> = {}): Promise<Expression> {
    const { text: sql, lists } = withoutLongLists(given);
    // Most of what jobs select is plain columns, which need no parser.
    const name = PLAIN_COLUMN.exec(sql)?.[1]?.replaceAll('""', '"');
    if (name !== undefined) return this.valueNamed(name) ?? ref(this.column(name));
    const tree = trees.get(sql) ?? (await parseQuery(this.context.database, selecting(sql)));
    trees.set(sql, tree);
    const { select_list: [item, ...others] = [], from_table, where_clause, modifiers } = tree;
    if (others.length > 0 || from_table?.type !== "EMPTY" || where_clause || modifiers?.length)
      throw new JobError(`${sql} is not one expression`);
    return new ExpressionBinder({ ...this.row, ...allows }, { ...this.context, lists }).bind(assertDefined(item));
  }

  async scalar(sql: Sql, allows?: Partial<ExpressionScope>): Promise<Expression> {
    const expression = await this.selected(sql, allows);
    if (isSetReturning(expression)) throw new JobError("unnest() and its like belong in select() or withColumns()");
    return expression;
  }

  /** An expression that becomes no column, and so is not checked by being given a type. */
  async checked(sql: Sql): Promise<Expression> {
    const expression = await this.scalar(sql);
    await this.context.types.typeOf(expression);
    return expression;
  }

  async condition(sql: Sql): Promise<Expression> {
    const expression = await this.scalar(sql);
    const type = await this.context.types.typeOf(expression);
    if (type === "BOOLEAN" || type === NULL_TYPE) return expression;
    throw new JobError(`the condition ${bracketed(sqlText(sql))} is ${type}, not true or false`);
  }

  async ordering(keys: readonly SortKey[]): Promise<Ordering[]> {
    const order: Ordering[] = [];
    for (const { value, descending, nullsFirst } of keys)
      order.push({ expression: await this.checked(value), descending, nullsFirst });
    return order;
  }
}
