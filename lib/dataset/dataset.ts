import { JobError } from "../base/errors.js";
import { chartProperty } from "../charts/property.js";
import { COMPRESSIONS } from "../formats/parquet/write.js";
import { MOST_PARTITIONS } from "../plan/sizing.js";
import type { BatchSchema, Udf } from "../plan/udf.js";
import type { NamedSql, NodeOf, SortKey, Sql, UnresolvedPlan, Write } from "../plan/unresolved.js";
import { requireTableName } from "../tables/layout.js";
import { WRITE_MODES } from "../tables/manifest.js";
import type { JoinOptions, MapBatchesOptions, MapGroupsOptions, WindowOptions, WriteOptions } from "./options.js";
import { numberRows } from "./row-number.js";
import { and, column, isSql, type Operand, toSortKey, toSql } from "./sql.js";

/** New columns by name. Each is an expression, or another column's name. */
export type NamedColumns = Readonly<Record<string, Operand>>;

type NoTables = Record<never, BatchSchema>;

const JOIN_TYPES = ["inner", "left", "full", "semi", "anti"];

/** Rows that a job describes. Every method gives a new dataset, and none reads or writes anything. */
export class Dataset {
  readonly #node: UnresolvedPlan;

  constructor(node: UnresolvedPlan) {
    this.#node = Object.freeze(node);
  }

  /** What a dataset describes. Jobs cannot call this: they get the class as a type only. */
  static nodeOf(rows: Dataset, what: string): UnresolvedPlan {
    if (rows instanceof Dataset) return rows.#node;
    throw new JobError(`${what} must be a dataset, such as table("orders")`);
  }

  /** Only these columns: `select("id", { total: sql`fare + tip` })`. */
  select(...columns: readonly (string | NamedColumns)[]): Dataset {
    const named = columns.flatMap((item) =>
      typeof item === "string" ? [[item, column(item)] as const] : namedSql(item),
    );
    return new Dataset({ kind: "select", input: this.#node, columns: named });
  }

  /** Adds columns, or replaces those of the same name. */
  withColumns(columns: NamedColumns): Dataset {
    return new Dataset({ kind: "withColumns", input: this.#node, columns: namedSql(columns) });
  }

  /** Straight after a table or a file reader: adds each row's position in that input, from 0, as a `bigint`. */
  withRowNumber(name: string): Dataset {
    return numberRows(new Dataset({ kind: "places", input: this.#node, name }), name);
  }

  drop(...names: readonly string[]): Dataset {
    return new Dataset({ kind: "drop", input: this.#node, names });
  }

  /** Only the rows for which every condition holds. */
  where(first: Sql, ...others: readonly Sql[]): Dataset {
    const condition = others.length > 0 ? and(...[first, ...others].map(toSql)) : toSql(first);
    return new Dataset({ kind: "where", input: this.#node, condition });
  }

  /**
   * Drops each row for the first reason that holds. The run counts each reason, and keeps the rows to be looked at.
   * With `warn`, it also prints that text for the first few rows of each reason.
   */
  reject(reasons: Readonly<Record<string, Sql>>, { warn }: { readonly warn?: Sql } = {}): Dataset {
    const rules = namedSql(reasons);
    return rules.length > 0 ? new Dataset({ kind: "reject", input: this.#node, rules, warn }) : this;
  }

  /** Counts the rows that pass here, in a named counter of the run. */
  countAs(counter: string): Dataset {
    return new Dataset({ kind: "count", input: this.#node, counter });
  }

  /** The rows of all, repeats included. Columns are matched by name. */
  union(...others: readonly Dataset[]): Dataset {
    return new Dataset({ kind: "union", inputs: [this, ...others].map((dataset) => dataset.#node) });
  }

  distinct(): Dataset {
    return new Dataset({ kind: "distinct", input: this.#node });
  }

  /** A key may be computed, as by `withColumns`: `groupBy("shop", { year: sql`year(day)` })`. */
  groupBy(...by: readonly (string | NamedColumns)[]): { aggregate(columns: Readonly<Record<string, Sql>>): Dataset } {
    const computed = by.flatMap((key) => (typeof key === "string" ? [] : namedSql(key)));
    const input: UnresolvedPlan =
      computed.length > 0 ? { kind: "withColumns", input: this.#node, columns: computed } : this.#node;
    const keys = by.flatMap((key) => (typeof key === "string" ? key : Object.keys(key)));
    return { aggregate: (columns) => new Dataset({ kind: "aggregate", input, keys, columns: namedSql(columns) }) };
  }

  /** One row, over all the rows. */
  aggregate(columns: Readonly<Record<string, Sql>>): Dataset {
    return this.groupBy().aggregate(columns);
  }

  join(right: Dataset, { type = "inner", on = [], where, broadcast }: JoinOptions): Dataset {
    requireOneOf("a join's type", type, JOIN_TYPES);
    const keys =
      typeof on === "string" || Array.isArray(on)
        ? [on].flat().map((name): [string, string] => [name, name])
        : Object.entries(on);
    const condition = where && toSql(where);
    return new Dataset({ kind: "join", left: this.#node, right: right.#node, type, keys, condition, broadcast });
  }

  /** Adds columns that are computed over a window: `window({ orderBy: ["at"] }, { rank: sql`row_number()` })`. */
  window({ partitionBy = [], orderBy = [], frame }: WindowOptions, columns: Readonly<Record<string, Sql>>): Dataset {
    const order = orderBy.map(toSortKey);
    return new Dataset({
      kind: "window",
      input: this.#node,
      keys: partitionBy,
      order,
      frame,
      columns: namedSql(columns),
    });
  }

  /** The order lasts through select, where and limit, and into the table. */
  orderBy(...keys: readonly (Operand | SortKey)[]): Dataset {
    return keys.length > 0 ? new Dataset({ kind: "orderBy", input: this.#node, order: keys.map(toSortKey) }) : this;
  }

  limit(count: number): Dataset {
    requireWhole("a limit", count, 0, Number.MAX_SAFE_INTEGER);
    return new Dataset({ kind: "limit", input: this.#node, count });
  }

  /** Deals the rows out to new tasks: evenly, or by the values of `by`. */
  repartition({
    by = [],
    partitions,
  }: {
    readonly by?: readonly string[];
    readonly partitions?: number;
  } = {}): Dataset {
    if (partitions !== undefined) requireWhole("a number of partitions", partitions, 1, MOST_PARTITIONS);
    return new Dataset({ kind: "repartition", input: this.#node, keys: by, count: partitions });
  }

  /** Runs code over the rows, some thousands at a time, as typed arrays. */
  mapBatches<
    const Input extends BatchSchema,
    const Output extends BatchSchema,
    const Broadcast extends Record<string, BatchSchema> = NoTables,
    State = undefined,
  >(options: MapBatchesOptions<Input, Output, Broadcast, State>): Dataset {
    return this.#withUdf({ ...options, key: {} } as unknown as AnyUdfOptions, undefined);
  }

  /** Runs code over all the rows of each key, in a stated order, as typed arrays. */
  mapGroups<
    const Key extends BatchSchema,
    const Input extends BatchSchema,
    const Output extends BatchSchema,
    const Broadcast extends Record<string, BatchSchema> = NoTables,
    State = undefined,
  >(options: MapGroupsOptions<Key, Input, Output, Broadcast, State>): Dataset {
    const groups = { keys: Object.keys(options.key), order: (options.orderBy ?? []).map(toSortKey) };
    return this.#withUdf(options as unknown as AnyUdfOptions, groups);
  }

  writeTable(name: string, options: WriteOptions = {}): Write {
    const { mode = "overwrite", partitionBy, key, prefer, bySource = true, print = false, chart, metadata } = options;
    const { compression = "snappy" } = options;
    requireOneOf("a write mode", mode, WRITE_MODES);
    requireOneOf("a compression", compression, COMPRESSIONS);
    if (mode !== "upsert" && (key ?? prefer)) throw new JobError('key and prefer go with mode: "upsert"');
    return Object.freeze({
      kind: "write",
      input: this.#node,
      table: requireTableName(name),
      mode,
      partitionBy,
      key,
      prefer: prefer?.map(toSortKey),
      bySource,
      compression,
      print,
      chart: chart && chartProperty(chart),
      metadata,
    });
  }

  #withUdf(
    { broadcast = {}, key, input, output, setup, run, finish, oneAtATime }: AnyUdfOptions,
    groups: NodeOf<"code">["groups"],
  ): Dataset {
    const entries = Object.entries(broadcast);
    const tables = Object.fromEntries(entries.map(([name, table]) => [name, table.columns]));
    const code: Udf = { key, input, output, tables, setup, run, finish };
    return new Dataset({
      kind: "code",
      input: this.#node,
      groups,
      code,
      oneAtATime,
      broadcast: entries.map(([name, table]) => [name, table.rows.#node]),
    });
  }
}

type AnyUdfOptions = MapGroupsOptions<BatchSchema, BatchSchema, BatchSchema, Record<string, BatchSchema>, unknown>;

function namedSql(columns: NamedColumns): NamedSql {
  if (isSql(columns)) throw new JobError("an expression needs a name: { name: sql`...` }");
  return Object.entries(columns).map(([name, value]) => [name, toSql(value)]);
}

function requireOneOf(what: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value)) throw new JobError(`${what} is one of ${allowed.join(", ")}, not "${value}"`);
}

function requireWhole(what: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new JobError(`${what} is a whole number from ${least} to ${most}, not ${value}`);
}
