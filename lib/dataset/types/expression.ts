// What the compiler knows of an expression: the type of its value, and any column that it was given by name.
import type * as plan from "../../plan/unresolved.js";
import type { ColumnValue, Flat, IfLiteral, IfTyped, Nullable, With } from "./row.js";

/**
 * Carries types that can be inferred but are never compared, so that every expression fits wherever any other does:
 * `let total = count(); total = sum("fare")`.
 */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface keeps type arguments that it does not use
interface Carried<_Value, _Operand> {}

/** A piece of DuckDB SQL, with any values in it already quoted. */
export interface Sql<Value = unknown, Of = unknown> extends plan.Sql {
  /** For the compiler only. */
  readonly "~types"?: Carried<Value, Of>;
}

export interface SortKey<Of = unknown> extends plan.SortKey {
  /** For the compiler only. */
  readonly "~types"?: Carried<unknown, Of>;
}

export interface Aggregate<Value = unknown, Of = unknown> extends Sql<Value, Of> {
  /**
   * Over only the rows for which the condition holds.
   *
   * @example
   * sales.aggregate({ refunds: count().where(sql`price < 0`) })
   */
  where(condition: Sql): Aggregate<Value | OverNoRows<Value>, Of>;
}

/** A column's name, or an expression. */
export type Operand = string | Sql;

/** New columns by name. Each is an expression, or another column's name. */
export type NamedColumns = Readonly<Record<string, Operand>>;

export type NamedExpressions = Readonly<Record<string, Sql>>;

/** Stands for the type of the operand, which is not known until the expression meets a dataset. */
export type SameAsOperand = "~operand";

/** Stands for a number, or a time if the operand is one. It is null only if the operand can be. */
export type TotalOfOperand = "~total";

/** Only a count has a value over no rows. */
type OverNoRows<Value> = Value extends SameAsOperand | TotalOfOperand ? null : never;

/** The columns that an operand or a sort key was given by name. SQL text is not looked into. */
export type NamesIn<Given> = Given extends string
  ? Given
  : Given extends Sql<unknown, infer Of> | SortKey<infer Of>
    ? NamesIn<Of>
    : never;

type ValueOf<Row, Given> = Given extends string
  ? ColumnValue<Row, Given>
  : Given extends Sql<infer Value, infer Of>
    ? Resolved<Row, Value, Of>
    : unknown;

type Resolved<Row, Value, Of> = Value extends SameAsOperand
  ? ValueOf<Row, Of>
  : Value extends TotalOfOperand
    ? Total<ValueOf<Row, Of>>
    : Value;

type Total<Value> = Value extends Date | null ? Value : number;

export type Values<Row, Columns> = { [Name in keyof Columns]: ValueOf<Row, Columns[Name]> };

/** Of aggregates that may meet no rows. */
export type ValuesOrNull<Row, Columns> = {
  [Name in keyof Columns]:
    | ValueOf<Row, Columns[Name]>
    | (Columns[Name] extends Sql<infer Value> ? OverNoRows<Value> : never);
};

type NamesGivenBy<Item> = Item extends string ? Item : keyof Item & string;

type ValueGivenBy<Row, Item, Name> = Item extends string
  ? Item extends Name
    ? ColumnValue<Row, Item>
    : never
  : Name extends keyof Item
    ? ValueOf<Row, Item[Name]>
    : never;

/** The row that `select` gives. Each item is a name, or new columns. */
export type Selected<Row, Item> = IfTyped<
  Row,
  IfLiteral<NamesGivenBy<Item>, Flat<{ [Name in NamesGivenBy<Item>]: ValueGivenBy<Row, Item, Name> }>>
>;

/** What the aggregates of a group can read: the input's columns, and the keys that were computed. */
export type WithKeys<Row, Item> = With<Row, Selected<Row, Exclude<Item, string>>>;

/** A subtotal has null for the keys that it runs across. */
export type SubtotalKeys<Row, Item> = IfTyped<Selected<Row, Item>, Flat<Nullable<Selected<Row, Item>>>>;
