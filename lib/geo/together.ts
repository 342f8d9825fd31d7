import { assertDefined } from "../base/collections.js";
import type { Dataset } from "../dataset/dataset.js";
import { sql } from "../dataset/sql.js";
import type { Batch, BatchSchema, BatchType, TaskContext } from "../plan/udf.js";
import type { Sql } from "../plan/unresolved.js";
import { each } from "./columns.js";

export interface Side<Columns extends BatchSchema> {
  readonly rows: Dataset;
  readonly columns: Columns;
  /** Some of its columns, in the order in which they are declared. */
  readonly orderBy?: readonly string[];
}

export type Groups<Sides extends Record<string, BatchSchema>> = { readonly [Name in keyof Sides]: Batch<Sides[Name]> };

interface Options<Key extends string, Sides extends Record<string, BatchSchema>, Output extends BatchSchema, State> {
  /** Integer columns that every side has. */
  readonly key: readonly Key[];
  readonly sides: { readonly [Name in keyof Sides]: Side<Sides[Name]> };
  readonly output: Output;
  /** Default: as many as the size of the rows calls for. */
  readonly partitions?: number;
  setup?(): State | Promise<State>;
  run(
    key: Readonly<Record<Key, number>>,
    groups: Groups<Sides>,
    task: TaskContext<Output, Record<never, never>, State>,
  ): void | Promise<void>;
}

/** The value of a column on the other sides' rows. Not null, because a nullable column cannot be a typed array. */
function filler(type: BatchType): Sql {
  if (type.endsWith("[]")) return sql`[]::INTEGER[]`;
  if (type.startsWith("date") || type.startsWith("timestamp")) return sql`DATE '1970-01-01'`;
  if (type.startsWith("string")) return sql`''`;
  if (type.startsWith("binary")) return sql`''::BLOB`;
  return type.startsWith("boolean") ? sql`false` : sql`0`;
}

/** `mapGroups` over several datasets at once, like Spark's cogroup: the UDF gets each one's rows of a key. */
export function mapTogether<
  const Key extends string,
  const Sides extends Record<string, BatchSchema>,
  const Output extends BatchSchema,
  State = undefined,
>({ key, sides, output, partitions, setup, run }: Options<Key, Sides, Output, State>): Dataset {
  const entries = Object.entries<Side<BatchSchema>>(sides);
  const fields = entries.flatMap(([, { columns }], side) =>
    Object.entries(columns).map(([name, type], index) => ({ side, name, type, alias: `c${side}_${index}` })),
  );
  const [first, ...others] = entries.map(([, { rows }], side) => {
    const columns = fields.map((field) => [field.alias, field.side === side ? field.name : filler(field.type)]);
    return rows.select(...key, { side: sql`${side}` }, Object.fromEntries(columns));
  });
  const all = assertDefined(first).union(...others);
  return (partitions ? all.repartition({ by: key, partitions }) : all).mapGroups({
    key: each(key, () => "int" as const),
    orderBy: [
      "side",
      ...fields.filter(({ side, name }) => entries[side]?.[1].orderBy?.includes(name)).map((field) => field.alias),
    ],
    input: { side: "int", ...Object.fromEntries(fields.map(({ alias, type }) => [alias, type])) } as BatchSchema,
    output,
    setup,
    run(group, task) {
      const order = assertDefined(group.columns.side);
      const groups = entries.map(([name], side) => {
        const [start, end] = [order.indexOf(side), order.lastIndexOf(side) + 1];
        const own = fields.filter((field) => field.side === side);
        const columns = own.map((field) => [
          field.name,
          assertDefined(group.columns[field.alias]).slice(Math.max(0, start), end),
        ]);
        return [name, { length: end - Math.max(0, start), columns: Object.fromEntries(columns) }];
      });
      return run(group.key as Record<Key, number>, Object.fromEntries(groups), task);
    },
  });
}
