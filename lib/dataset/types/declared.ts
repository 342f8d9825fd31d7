// From the column types that a job declares, such as "int" or "string?", to the types of their values.

import type { Value } from "../../sql/text.js";
import type { Optional, Shape } from "../../sql/type-text.js";
import type { ColumnType } from "../../sql/types.js";
import type { RowValue } from "../row-values.js";
import type { Infer, NoColumn, Offers } from "./checks.js";
import type { AnyRow, ColumnValue, Flat, IfLiteral, IfTyped, Missing } from "./row.js";

/** With `?`, the column may hold nulls. */
export type DeclaredType = ColumnType | `${ColumnType}?`;

export type DeclaredColumns = Readonly<Record<string, DeclaredType>>;

/** The row of each of a lake's tables, by its name. `shoal types` writes the declarations that fill this in. */
// biome-ignore lint/suspicious/noEmptyInterface: a project adds to it
export interface LakeTables {}

/** `shoal/typed` adds `typedSources` to this. */
// biome-ignore lint/suspicious/noEmptyInterface: a project adds to it
export interface TypeSettings {}

/**
 * `rows`, `range`, `readCsv` and UDFs were released untyped. Code such as `let d = range(…); d = d.select(…)` relies on
 * that, so they are typed only in a project that asks for it.
 */
export type IfOptedIn<Typed, Untyped> = "typedSources" extends keyof TypeSettings ? Typed : Untyped;

type ScalarValue<Type> = Type extends "string"
  ? string
  : Type extends "boolean"
    ? boolean
    : Type extends "binary"
      ? Uint8Array
      : Type extends "date" | `timestamp${string}`
        ? Date
        : number;

type TypeValue<Type> = Type extends unknown ? ShapeValue<Shape<Type>> : never;

type ShapeValue<Of> = Of extends { scalar: infer Type }
  ? ScalarValue<Type>
  : Of extends { nullable: infer Type }
    ? TypeValue<Type> | null
    : Of extends { list: infer Item }
      ? TypeValue<Item>[]
      : Of extends { key: infer Key; value: infer Value }
        ? { key: TypeValue<Key>; value: TypeValue<Value> }[]
        : Of extends { fields: infer Fields }
          ? { [Name in keyof Fields]: TypeValue<Fields[Name]> }
          : unknown;

/** What `rows` takes for a type. A field with `?` may be left out. */
type Given<Type, Of = Shape<Type>> = Of extends { nullable: infer Bare }
  ? Given<Bare> | null
  : Of extends { list: `${string}<${string}` & infer Item }
    ? readonly Given<Item>[]
    : Of extends { key: unknown; value: infer Item }
      ? ReadonlyMap<Value, Given<Item>> | Readonly<Record<string, Given<Item>>>
      : Of extends { fields: infer Fields }
        ? { readonly [Name in Exclude<keyof Fields, Optional<Fields>>]: Given<Fields[Name]> } & {
            readonly [Name in Optional<Fields>]?: Given<Fields[Name]>;
          }
        : Of extends { computed: unknown }
          ? RowValue
          : NonNullable<Value>;

/** A column of `readCsv` may be an object. A type that is known only at run time gives an unknown value. */
export type DeclaredValue<Declared> = Declared extends { readonly type: infer Type }
  ? DeclaredValue<Type> | (Declared extends { readonly lenient: true } ? null : never)
  : TypeValue<Declared>;

/** The row that some declared columns make: `DeclaredRow<{ id: "int" }>` is `{ id: number }`. */
export type DeclaredRow<Columns> = IfLiteral<
  keyof Columns,
  Flat<{
    [Name in keyof Columns]: "int" | "string" extends Columns[Name] ? unknown : DeclaredValue<Columns[Name]>;
  }>
>;

/** A row as `rows` takes it. Only a column with `?` may be given a null. */
export type GivenRow<Columns> = {
  readonly [Name in keyof Columns]: "int" | "string" extends Columns[Name] ? RowValue : Given<Columns[Name]>;
};

export type TableRow<Name> = [Name] extends [keyof LakeTables] ? LakeTables[Name] : AnyRow;

/** The `key` or `input` of a UDF: each is a column of the row, declared as a type that can hold its values. */
export type UdfColumns<Row, Given> =
  | ({
      readonly [Name in keyof Given]: [Missing<Row, Name>] extends [never]
        ? Holding<ColumnValue<Row, Name>, Given[Name], Name & string>
        : NoColumn<Name>;
    } & Offers<Row, Given>)
  | Infer<Given>;

/** Any column can be read as a string. What is inside a list, a map or a struct is left to the run. */
type Readable<Type> = Type extends `string${"" | "?"}`
  ? unknown
  : Type extends
        | `${string}<${string}`
        | `${"string" | "boolean" | "binary" | "date" | `timestamp${string}`}${"" | "?"}[]${string}`
    ? object
    : Type extends `${string}[]${"" | "?"}`
      ? (number | null)[]
      : TypeValue<Type>;

type Holding<Held, Type, Name extends string> = unknown extends Held
  ? Type
  : [Exclude<Held, null>] extends [Readable<Type>]
    ? [Extract<Held, null>] extends [Extract<TypeValue<Type>, null>]
      ? Type
      : `Column '${Name}' may be null: declare it as '${Type & string}?', or use dropNulls`
    : `Column '${Name}' does not hold values of type '${Type & string}'`;

export type UdfRow<Row, Output> = IfOptedIn<DeclaredRow<Output>, IfTyped<Row, DeclaredRow<Output>>>;
