// The types of arguments that name columns. Each maps what was given to what is allowed in its place. For a mistake,
// that is a sentence, which the compiler quotes in its error.
import type { NamesIn, SortKey, Sql } from "./expression.js";
import type { IfTyped, Missing } from "./row.js";

/** A dataset of unknown columns takes `Untyped`, and so does one whose row is a type parameter. */
export type Argument<Row, Checked, Untyped> = Spelled<IfTyped<Row, Checked, Untyped> | WhileGeneric<Row, Untyped>>;

/** The same union, which an error then spells out instead of quoting the name of its alias. */
type Spelled<Union> = [Union] extends [unknown] ? Union : never;

/** Options, of which those in `Checked` name columns. Not `Spelled`: inference stops at one inside another. */
export type Naming<Row, Options, Checked> = IfTyped<Row, Options & Checked, Options> | WhileGeneric<Row, Options>;

/** `never` for any actual row. Until the row is known, the compiler reduces it to `Type`. */
type WhileGeneric<Row, Type> = Record<keyof Row, Type>[Exclude<keyof Row, keyof Row>];

/** Always `never`. It gives the compiler a place at which to infer `Given` from the argument. */
export type Infer<Given> = [Given] extends [unknown] ? never : Given;

export type NoColumn<Name> = `There is no column '${Name & string}'`;

/** An editor offers every string that is allowed. So while a name is only half typed, the sentence is wrapped. */
type Refusal<Row, Name, Side extends string = ""> = [Extract<keyof Row, `${Name & string}${string}`>] extends [never]
  ? `${NoColumn<Name>}${Side}`
  : { mistake: `${NoColumn<Name>}${Side}` };

/** The row's names are here for an editor to offer, also inside `sum("…")` and `desc("…")`. */
type Offered<Row, Given> = Given extends string
  ? keyof Row & string
  : Given extends SortKey
    ? SortKey<keyof Row & string>
    : Sql<unknown, keyof Row & string>;

/** A name, an expression or a sort key. */
type Checked<Row, Given> = [Missing<Row, NamesIn<Given>>] extends [never]
  ? Offered<Row, Given> | Extract<Given, string>
  : [Given] extends [string]
    ? (keyof Row & string) | Refusal<Row, Missing<Row, Given>>
    : NoColumn<Missing<Row, NamesIn<Given>>>;

type CheckedEach<Row, Given> = { readonly [Key in keyof Given]: Checked<Row, Given[Key]> };

export type One<Row, Given> = Spelled<Checked<Row, Given> | Infer<Given>>;

/** A list of names, expressions or sort keys. */
export type Each<Row, Given> = CheckedEach<Row, Given> | Infer<Given>;

/**
 * Several arguments, each of which must be an `Allowed`. Here and in `NewColumns`, `Given` has no constraint: methods
 * whose type parameters differ cannot be called as a union, as in `rows[keep ? "select" : "drop"]("a")`.
 */
export type Arguments<Row, Given, Allowed> = Argument<
  Row,
  | (Given extends readonly Allowed[] ? { readonly [At in keyof Given]: Item<Row, Given[At]> } : readonly Allowed[])
  | Infer<Given & readonly unknown[]>,
  readonly Allowed[]
>;

export type ItemOf<Given> = Given extends readonly (infer Item)[] ? Item : never;

type Item<Row, Given> = Given extends string | Sql | SortKey ? Checked<Row, Given> : CheckedEach<Row, Given>;

/** An object of new columns, each of which must be an `Allowed`. */
export type NewColumns<Row, Given, Allowed> = Argument<
  Row,
  { readonly [Name in keyof Given]: Given[Name] extends Allowed ? Checked<Row, Given[Name]> : Allowed } | Infer<Given>,
  Readonly<Record<string, Allowed>>
>;

/** A name, or a list of them. */
export type OneOrMore<Row, Given> = Spelled<Item<Row, Given> | Infer<Given>>;

/** `on`: names that both sides have, or `{ leftName: "rightName" }`. */
export type JoinKeys<Left, Right, Given> = Spelled<
  | (Given extends string
      ? SharedKey<Left, Right, Given>
      : Given extends readonly unknown[]
        ? { readonly [At in keyof Given]: SharedKey<Left, Right, Given[At]> }
        : { readonly [Name in keyof Given]: KeyPair<Left, Right, Name, Given[Name]> } & Offers<Left, Given>)
  | Infer<Given>
>;

/** Names for an editor to offer as an object's keys. */
export type Offers<Row, Given> = { readonly [Name in Exclude<keyof Row, keyof Given>]?: string };

type SharedKey<Left, Right, Name> = Spelled<
  | (keyof Left & keyof Right & string)
  | ([Missing<Left, Name>] extends [never] ? RightKey<Right, Name> : Refusal<Left, Name, " on the left">)
>;

type KeyPair<Left, Right, LeftName, RightName> = [Missing<Left, LeftName>] extends [never]
  ? RightKey<Right, RightName> | (keyof Right & string)
  : `${NoColumn<LeftName>} on the left`;

type RightKey<Right, Name> = [Missing<Right, Name>] extends [never] ? Name : Refusal<Right, Name, " on the right">;

/** Both sides of a union, an intersection or a difference have the same columns. */
export type SameColumns<Row, Other, Given> = [Unmatched<Row, Other>] extends [never]
  ? Given
  : `Only one side has the column '${Unmatched<Row, Other> & string}'`;

type Unmatched<Row, Other> = IfTyped<Other, Missing<Row, keyof Other> | Missing<Other, keyof Row>, never>;
