import { JobError } from "../base/errors.js";
import { chartProperty } from "../charts/property.js";
import { COMPRESSIONS } from "../formats/parquet/write.js";
import { numberRows } from "../plan/row-number.js";
import { MOST_PARTITIONS } from "../plan/sizing.js";
import type { BatchSchema, Udf } from "../plan/udf.js";
import type { JoinType, NodeOf, UnresolvedPlan } from "../plan/unresolved.js";
import { TIME_UNITS } from "../sql/time-cuts.js";
import { requireTableName } from "../tables/layout.js";
import { WRITE_MODES } from "../tables/manifest.js";
import { writeChecks } from "./checks.js";
import { deliveryWrite } from "./delivery.js";
import { aggregatePlan, cubeSets, rollupSets } from "./grouping.js";
import type {
  Checked,
  DuplicateOptions,
  JoinOptions,
  MapBatchesOptions,
  MapGroupsOptions,
  Ordering,
  RepartitionOptions,
  WindowOptions,
  WriteFilesOptions,
  WriteOptions,
} from "./options.js";
import { and, column, isSql, namedSql, sql, toSortKey, toSql } from "./sql.js";
import type {
  Argument,
  Arguments,
  Each,
  Infer,
  ItemOf,
  JoinKeys,
  NewColumns,
  OneOrMore,
  SameColumns,
} from "./types/checks.js";
import type { UdfColumns, UdfRow } from "./types/declared.js";
import type {
  NamedColumns,
  NamedExpressions,
  Operand,
  Selected,
  SortKey,
  Sql,
  SubtotalKeys,
  Values,
  ValuesOrNull,
  WithKeys,
} from "./types/expression.js";
import type { Joined } from "./types/join.js";
import type { AnyRow, Merged, NotNull, With, Without } from "./types/row.js";
import type { Write, WriteOf } from "./types/written.js";

type Names = readonly string[];
/** Names, and objects of new columns. */
type Selection = readonly (string | NamedColumns)[];
type NoTables = Record<never, BatchSchema>;

/** The row of a dataset: `RowOf<typeof orders>`. */
export type RowOf<Rows> = Rows extends Dataset<infer Row> ? Row : never;

type Alike<Row, Other> = Argument<Row, SameColumns<Row, RowOf<Other>, Other>, Dataset>;

/** Rows in groups, each of which becomes one row. */
export interface GroupedDataset<Input = AnyRow, Keys = AnyRow, MayBeEmpty extends boolean = false> {
  /**
   * The keys, and then these columns.
   *
   * @example
   * sales.groupBy("shop").aggregate({ sales: count(), revenue: sum("price") })
   */
  aggregate<const Columns>(
    columns: NewColumns<Input, Columns, Sql>,
  ): Dataset<With<Keys, MayBeEmpty extends true ? ValuesOrNull<Input, Columns> : Values<Input, Columns>>>;
}

const JOIN_TYPES = ["inner", "left", "right", "full", "semi", "anti"];

/**
 * Rows that a job describes. Every method gives a new dataset, and none reads or writes anything.
 *
 * `Row` has the type of each column. A plain `Dataset` has unknown columns, which are checked when the job is planned.
 */
export class Dataset<
  /** @ts-expect-error The compiler cannot prove that a dataset with more columns serves for one with fewer. */
  out Row = AnyRow,
> {
  readonly #node: UnresolvedPlan;

  constructor(node: UnresolvedPlan) {
    this.#node = Object.freeze(node);
  }

  /** What a dataset describes. Jobs cannot call this: they get the class as a type only. */
  static nodeOf(rows: Dataset, what: string): UnresolvedPlan {
    if (rows instanceof Dataset) return rows.#node;
    throw new JobError(`${what} must be a dataset, such as table("orders")`);
  }

  /**
   * Only these columns.
   *
   * @example
   * sales.select("shop", { sold_on: "day", gross: sql<number>`price * 1.21` })
   */
  select<const Given>(...columns: Arguments<Row, Given, string | NamedColumns>): Dataset<Selected<Row, ItemOf<Given>>>;
  select(...columns: Selection): Dataset {
    const named = columns.flatMap((item) =>
      typeof item === "string" ? [[item, column(item)] as const] : namedSql(item),
    );
    return new Dataset({ kind: "select", input: this.#node, columns: named });
  }

  /**
   * Adds columns, or replaces those of the same name.
   *
   * @example
   * sales.withColumns({ year: sql<number>`year(day)` })
   */
  withColumns<const Columns>(columns: NewColumns<Row, Columns, Operand>): Dataset<With<Row, Values<Row, Columns>>>;
  withColumns(columns: NamedColumns): Dataset {
    return new Dataset({ kind: "withColumns", input: this.#node, columns: namedSql(columns) });
  }

  /**
   * Straight after a table or a file reader: adds each row's position in that input, from 0, as a `bigint`.
   *
   * @example
   * readFiles("sales.csv").withRowNumber("row")
   */
  withRowNumber<Name extends string>(name: Name): Dataset<With<Row, Record<Name, number>>> {
    return new Dataset(numberRows(this.#node, name));
  }

  /**
   * All but these columns.
   *
   * @example
   * sales.drop("day", "price")
   */
  drop<const Given>(...names: Arguments<Row, Given, string>): Dataset<Without<Row, ItemOf<Given>>>;
  drop(...names: Names): Dataset {
    return new Dataset({ kind: "drop", input: this.#node, names });
  }

  /**
   * Only the rows for which every condition holds.
   *
   * @example
   * sales.where(sql`shop = ${"vigo"}`, sql`price > 0`)
   */
  where(first: Sql, ...others: readonly Sql[]): Dataset<Row> {
    const condition = others.length > 0 ? and(...[first, ...others].map(toSql)) : toSql(first);
    return new Dataset({ kind: "where", input: this.#node, condition });
  }

  /**
   * Only the rows that have a value in each of these columns, whose types then lose `null`.
   *
   * @example
   * sales.join(shops, { type: "left", on: "shop" }).dropNulls("city")
   */
  dropNulls<const Given>(...names: Arguments<Row, Given, string>): Dataset<NotNull<Row, ItemOf<Given>>>;
  dropNulls(...names: Names): Dataset {
    if (names.length === 0) throw new JobError("dropNulls needs the name of at least one column");
    return this.where(and(...names.map((name) => sql`${column(name)} IS NOT NULL`)));
  }

  /**
   * Drops each row for the first reason that holds. The run counts each reason, and keeps the rows to be looked at.
   * With `warn`, it also prints that text for the first few rows of each reason.
   *
   * @example
   * sales.reject({ no_price: sql`price IS NULL`, refund: sql`price < 0` }, { warn: sql`'a sale in ' || shop` })
   */
  reject(reasons: NamedExpressions, { warn }: { readonly warn?: Sql } = {}): Dataset<Row> {
    const rules = namedSql(reasons);
    return rules.length > 0 ? new Dataset({ kind: "reject", input: this.#node, rules, warn }) : this;
  }

  /**
   * Fails the run, which then publishes nothing, unless each condition is true of every row. With `warn`, it only warns.
   *
   * @example
   * sales.check({ paid: sql`price > 0`, has_shop: sql`shop IS NOT NULL` })
   */
  check(conditions: NamedExpressions, { warn = false }: { readonly warn?: boolean } = {}): Dataset<Row> {
    if (isSql(conditions)) throw new JobError("a check needs a name, as in check({ paid: sql`price > 0` })");
    return new Dataset({ kind: "check", input: this.#node, rules: namedSql(conditions), warn });
  }

  /**
   * Counts the rows that pass here, in a named counter of the run.
   *
   * @example
   * sales.where(sql`price > 0`).countAs("paid")
   */
  countAs(counter: string): Dataset<Row> {
    return new Dataset({ kind: "count", input: this.#node, counter });
  }

  /**
   * The rows of all, repeats included. Columns are matched by name.
   *
   * @example
   * sales.select("shop").union(shops.select("shop"))
   */
  union<const Others extends readonly Dataset[]>(
    ...others: Argument<
      Row,
      { readonly [At in keyof Others]: SameColumns<Row, RowOf<Others[At]>, Dataset> } | Infer<Others>,
      readonly Dataset[]
    >
  ): Dataset<Merged<Row, RowOf<Others[number]>>>;
  union(...others: readonly Dataset[]): Dataset {
    return new Dataset({ kind: "union", inputs: [this, ...others].map((dataset) => dataset.#node) });
  }

  /**
   * The rows that the other has too, once each. With `all`, as many times as both have them. Columns are matched by
   * name, and a null equals a null.
   *
   * @example
   * sales.select("shop").intersect(shops.select("shop"))
   */
  intersect<Other extends Dataset>(other: Alike<Row, Other>, options?: { readonly all?: boolean }): Dataset<Row>;
  intersect(other: Dataset, { all = false } = {}): Dataset {
    return this.#setOperation("intersect", other, all);
  }

  /**
   * The rows that the other does not have, once each. With `all`, each of the other's rows takes away one. Columns are
   * matched by name, and a null equals a null.
   *
   * @example
   * shops.select("shop").except(sales.select("shop"))
   */
  except<Other extends Dataset>(other: Alike<Row, Other>, options?: { readonly all?: boolean }): Dataset<Row>;
  except(other: Dataset, { all = false } = {}): Dataset {
    return this.#setOperation("except", other, all);
  }

  /**
   * Each different row once.
   *
   * @example
   * sales.select("shop", "day").distinct()
   */
  distinct(): Dataset<Row> {
    return new Dataset({ kind: "distinct", input: this.#node });
  }

  /**
   * One whole row for each key: the first by `prefer`, and then by the other columns. With no key, it is `distinct`.
   *
   * @example
   * sales.dropDuplicates(["shop"], { prefer: [desc("day")] })
   */
  dropDuplicates<const Key extends string | Names, const Order extends Ordering>(
    key?: Argument<Row, OneOrMore<Row, Key>, string | Names>,
    options?: Argument<Row, DuplicateOptions<Each<Row, Order>>, DuplicateOptions>,
  ): Dataset<Row>;
  dropDuplicates(key?: string | Names, options: DuplicateOptions = {}): Dataset {
    if (key === undefined) return this.distinct();
    const keys = [key].flat();
    if (keys.length === 0) throw new JobError("the key of dropDuplicates needs at least one column");
    if (typeof options !== "object")
      throw new JobError('a key of several columns is a list: dropDuplicates(["a", "b"])');
    return new Dataset({ kind: "deduplicate", input: this.#node, keys, order: (options.prefer ?? []).map(toSortKey) });
  }

  /**
   * A group for each value of the keys. A key may be computed, as by `withColumns`.
   *
   * @example
   * sales.groupBy("shop", { year: sql<number>`year(day)` }).aggregate({ revenue: sum("price") })
   */
  groupBy<const Given>(
    ...by: Arguments<Row, Given, string | NamedColumns>
  ): GroupedDataset<WithKeys<Row, ItemOf<Given>>, Selected<Row, ItemOf<Given>>>;
  groupBy(...by: Selection): GroupedDataset {
    return this.#grouped(by);
  }

  /**
   * As `groupBy`, with subtotals: for all keys but the last, all but the last two, and so on to a grand total. A subtotal
   * has null for the keys that it runs across. sql`grouping(key)` tells that from a null in the data.
   *
   * @example
   * sales.rollup("shop", "day").aggregate({ revenue: sum("price") })
   */
  rollup<const Given>(
    ...by: Arguments<Row, Given, string | NamedColumns>
  ): GroupedDataset<WithKeys<Row, ItemOf<Given>>, SubtotalKeys<Row, ItemOf<Given>>, true>;
  rollup(...by: Selection): GroupedDataset<AnyRow, AnyRow, true> {
    return this.#grouped(by, rollupSets);
  }

  /**
   * As `rollup`, with subtotals for every combination of the keys.
   *
   * @example
   * sales.cube("shop", "day").aggregate({ revenue: sum("price") })
   */
  cube<const Given>(
    ...by: Arguments<Row, Given, string | NamedColumns>
  ): GroupedDataset<WithKeys<Row, ItemOf<Given>>, SubtotalKeys<Row, ItemOf<Given>>, true>;
  cube(...by: Selection): GroupedDataset<AnyRow, AnyRow, true> {
    return this.#grouped(by, cubeSets);
  }

  /**
   * One row, over all the rows. Where there are none, only a count has a value.
   *
   * @example
   * sales.aggregate({ shops: countDistinct("shop"), latest: max("day") })
   */
  aggregate<const Columns>(
    columns: NewColumns<Row, Columns, Sql>,
  ): Dataset<With<Selected<Row, never>, ValuesOrNull<Row, Columns>>>;
  aggregate(columns: NamedExpressions): Dataset {
    return new Dataset(aggregatePlan(this.#node, [], columns));
  }

  /**
   * The left columns, and then the right ones. A key that has one name on both sides appears once.
   *
   * @example
   * sales.join(shops, { on: "shop" })
   * @example
   * sales.join(shops.select({ name: "shop" }, "city"), { type: "left", on: { shop: "name" } })
   * @example
   * sales.join(rates, { asOf: sql`day >= since` })
   */
  join<Right extends Dataset, const On extends NonNullable<JoinOptions["on"]>, Type extends JoinType = "inner">(
    right: Right,
    options: Argument<Row, JoinOptions<Type, JoinKeys<Row, RowOf<Right>, On>>, JoinOptions>,
  ): Dataset<Joined<Row, RowOf<Right>, Type>>;
  join(right: Dataset, { type = "inner", on = [], where, asOf, broadcast }: JoinOptions): Dataset {
    requireOneOf("a join's type", type, JOIN_TYPES);
    if (asOf) requireOneOf("the type of an as-of join", type, ["inner", "left"]);
    const keys =
      typeof on === "string" || Array.isArray(on)
        ? [on].flat().map((name): [string, string] => [name, name])
        : Object.entries(on);
    const conditions = { condition: where && toSql(where), asOf: asOf && toSql(asOf) };
    return new Dataset({ kind: "join", left: this.#node, right: right.#node, type, keys, ...conditions, broadcast });
  }

  /**
   * Adds columns that are computed over a window. Each is one call, without `OVER`.
   *
   * @example
   * sales.window({ partitionBy: ["shop"], orderBy: ["day"] }, { so_far: sum("price"), rank: sql<number>`rank()` })
   */
  window<const Keys extends Names, const Order extends Ordering, const Columns, Frame extends Sql = never>(
    over: Argument<Row, WindowOptions<Each<Row, Keys>, Each<Row, Order>, Frame>, WindowOptions>,
    columns: NewColumns<Row, Columns, Sql>,
  ): Dataset<With<Row, [Frame] extends [never] ? Values<Row, Columns> : ValuesOrNull<Row, Columns>>>;
  window({ partitionBy = [], orderBy = [], frame }: WindowOptions, columns: NamedExpressions): Dataset {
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

  /**
   * The order lasts through select, where and limit, and into the table.
   *
   * @example
   * sales.orderBy("shop", desc("price"))
   */
  orderBy<const Given>(...keys: Arguments<Row, Given, Operand | SortKey>): Dataset<Row>;
  orderBy(...keys: Ordering): Dataset {
    return keys.length > 0 ? new Dataset({ kind: "orderBy", input: this.#node, order: keys.map(toSortKey) }) : this;
  }

  /**
   * At most this many rows: the first, straight after `orderBy`.
   *
   * @example
   * sales.orderBy(desc("price")).limit(10)
   */
  limit(count: number): Dataset<Row> {
    requireWhole("a limit", count, 0, Number.MAX_SAFE_INTEGER);
    return new Dataset({ kind: "limit", input: this.#node, count });
  }

  /**
   * Shuffles the rows to new tasks: evenly, or by the values of `by`.
   *
   * @example
   * shops.repartition({ by: ["city"], partitions: 8 })
   */
  repartition<const Keys extends Names>(
    options?: Argument<Row, RepartitionOptions<Each<Row, Keys>>, RepartitionOptions>,
  ): Dataset<Row>;
  repartition({ by = [], partitions }: RepartitionOptions = {}): Dataset {
    if (partitions !== undefined) requireWhole("a number of partitions", partitions, 1, MOST_PARTITIONS);
    return new Dataset({ kind: "repartition", input: this.#node, keys: by, count: partitions });
  }

  /**
   * Runs a UDF over the rows, some thousands at a time, as typed arrays.
   *
   * @example
   * sales.mapBatches({
   *   input: { price: "double" },
   *   output: { cents: "double" },
   *   run: ({ columns }, task) => task.emit({ cents: columns.price.map((price) => price * 100) }),
   * })
   */
  mapBatches<
    const Input extends BatchSchema,
    const Output extends BatchSchema,
    const Broadcast extends Record<string, BatchSchema> = NoTables,
    State = undefined,
  >(
    options: MapBatchesOptions<Dataset, Input, Output, Broadcast, State, Argument<Row, UdfColumns<Row, Input>, Input>>,
  ): Dataset<UdfRow<Row, Output>>;
  mapBatches(options: object): Dataset {
    return this.#withUdf({ ...options, key: {} } as AnyUdfOptions, undefined);
  }

  /**
   * Runs a UDF over all the rows of each key, in a stated order, as typed arrays.
   *
   * @example
   * sales.mapGroups({
   *   key: { shop: "string" },
   *   orderBy: ["day"],
   *   input: { price: "double" },
   *   output: { shop: "string", first_price: "double" },
   *   run: ({ key, columns }, task) => task.emit({ shop: [key.shop], first_price: columns.price.slice(0, 1) }),
   * })
   */
  mapGroups<
    const Key extends BatchSchema,
    const Input extends BatchSchema,
    const Output extends BatchSchema,
    const Broadcast extends Record<string, BatchSchema> = NoTables,
    State = undefined,
    const Order extends Ordering = Ordering,
  >(
    options: MapGroupsOptions<
      Dataset,
      Key,
      Input,
      Output,
      Broadcast,
      State,
      Argument<Row, UdfColumns<Row, Key>, Key>,
      Argument<Row, UdfColumns<Row, Input>, Input>,
      Argument<Row, Each<Row, Order>, Ordering>
    >,
  ): Dataset<UdfRow<Row, Output>>;
  mapGroups(given: object): Dataset {
    const options = given as AnyUdfOptions;
    return this.#withUdf(options, { keys: Object.keys(options.key), order: (options.orderBy ?? []).map(toSortKey) });
  }

  /**
   * Ends a pipeline. The table is written only if `build` returns this.
   *
   * @example
   * sales.writeTable("sales_by_day", { mode: "overwrite-partitions", partitionBy: ["day"] })
   */
  writeTable<Name extends string, const Partition extends Names, const Key extends Names, const Order extends Ordering>(
    name: Name,
    options?: Argument<
      Row,
      WriteOptions<Each<Row, Partition>, Each<Row, Key>, Each<Row, Order>> & Checked<Dataset>,
      WriteOptions & Checked<Dataset>
    >,
  ): WriteOf<Name, Row>;
  writeTable(name: string, options: WriteOptions & Checked<Dataset> = {}): Write {
    const { mode = "overwrite", partitionBy, key, prefer, bySource = true, print = false, chart, metadata } = options;
    const { compression = "snappy", timestamps, deleteWhere, replaceWhere } = options;
    requireOneOf("a write mode", mode, WRITE_MODES);
    requireOneOf("a compression", compression, COMPRESSIONS);
    if (timestamps !== undefined) requireOneOf("a unit of timestamps", timestamps, TIME_UNITS);
    if (mode !== "upsert" && (key ?? prefer)) throw new JobError('key and prefer go with mode: "upsert"');
    if (deleteWhere !== undefined && !(mode === "upsert" && isSql(deleteWhere)))
      throw new JobError('deleteWhere takes a condition in sql`…`, and goes with mode: "upsert"');
    if (replaceWhere !== undefined && !(mode === "overwrite" && isSql(replaceWhere)))
      throw new JobError('replaceWhere takes a condition in sql`…`, and goes with mode: "overwrite"');
    return Object.freeze({
      kind: "write",
      input: this.#node,
      table: requireTableName(name),
      mode,
      partitionBy,
      key,
      prefer: prefer?.map(toSortKey),
      deleteWhere,
      edit: replaceWhere && { kind: "replace" as const, where: replaceWhere },
      bySource,
      compression,
      timestamps,
      print,
      chart: chart && chartProperty(chart),
      metadata,
      checks: writeChecks(options.checks, Dataset.nodeOf),
    });
  }

  /**
   * Ends a pipeline in CSV, JSON Lines or Parquet, at a path or an `s3://` URL: one file, or one for each partition.
   * They are written only if `build` returns this.
   *
   * @example
   * sales.orderBy("day").writeFiles("reports/sales.csv")
   * @example
   * sales.writeFiles("s3://partner/sales/", { format: "parquet", partitionBy: ["day"] })
   */
  writeFiles<const Partition extends Names>(
    destination: string,
    options?: Argument<
      Row,
      WriteFilesOptions<Each<Row, Partition>> & Checked<Dataset>,
      WriteFilesOptions & Checked<Dataset>
    >,
  ): Write;
  writeFiles(destination: string, options: WriteFilesOptions & Checked<Dataset> = {}): Write {
    const checks = writeChecks(options.checks, Dataset.nodeOf);
    return Object.freeze({ ...deliveryWrite(this.#node, destination, options), checks });
  }

  #setOperation(operator: "intersect" | "except", other: Dataset, all: boolean): Dataset {
    return new Dataset({ kind: "setOperation", operator, all, left: this.#node, right: other.#node });
  }

  #grouped(by: Selection, setsOf?: (keys: Names) => Names[]): { aggregate(columns: NamedExpressions): Dataset } {
    return { aggregate: (columns) => new Dataset(aggregatePlan(this.#node, by, columns, setsOf)) };
  }

  #withUdf(
    { broadcast = {}, key, input, output, setup, run, finish, oneAtATime, speculative }: AnyUdfOptions,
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
      speculative,
      broadcast: entries.map(([name, table]) => [name, table.rows.#node]),
    });
  }
}

type AnyUdfOptions = MapGroupsOptions<
  Dataset,
  BatchSchema,
  BatchSchema,
  BatchSchema,
  Record<string, BatchSchema>,
  unknown
>;

function requireOneOf(what: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value)) throw new JobError(`${what} is one of ${allowed.join(", ")}, not "${value}"`);
}

function requireWhole(what: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new JobError(`${what} is a whole number from ${least} to ${most}, not ${value}`);
}
