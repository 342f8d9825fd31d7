// From the writes of a job to the rows that `testJob` gives.
import type * as plan from "../../plan/unresolved.js";
import type { AnyRow, Flat, IfLiteral, IfTyped } from "./row.js";

/** The end of a pipeline: what `build` returns. */
export interface Write<Name extends string = string, Row = AnyRow> extends plan.Write {
  /** For the compiler only. */
  readonly "~types"?: { readonly name: Name; readonly row: Row };
}

export type WriteOf<Name extends string, Row> = IfTyped<Row, Write<Name, Row>, Write>;

type Writes<Built> = Built extends readonly (infer One)[] ? One : Built;

/** Each typed write as `[name, row]`, and any other as `[string, unknown]`. */
type Entries<One> =
  One extends Write<infer Name, infer Row>
    ? IfTyped<IfLiteral<Name, Row>, [Name, Row], [string, unknown]>
    : [string, unknown];

type Known<Entry> = Entry extends [infer Name, unknown] ? (string extends Name ? never : Entry) : never;

type ByName<Entry> = {
  [One in Entry as One extends [infer Name extends string, unknown] ? Name : never]: One extends [unknown, infer Row]
    ? Row
    : never;
};

type TablesOf<Entry> = [Known<Entry>] extends [never]
  ? AnyRow
  : [Entry] extends [Known<Entry>]
    ? Flat<ByName<Entry>>
    : Flat<ByName<Known<Entry>>> & Record<string, unknown>;

/** The row of each table, by its name, from what `build` returns. */
export type WrittenTables<Built> = TablesOf<Entries<Writes<Built>>>;

/** Inside a list or a struct, a `bigint` or a decimal comes as text. */
type Json<Value, Numeric = number> = Value extends Date | Uint8Array
  ? string
  : Value extends number
    ? Numeric
    : Value extends object
      ? { [Key in keyof Value]: Json<Value[Key], number | string> }
      : Value;

type Characters<Text, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found;
type WordCharacter = Characters<"abcdefghijklmnopqrstuvwxyz0123456789_">;

/** A table stores a name in lower case. One with other characters is changed in ways that are not followed here. */
type StoredName<Name> = Name extends string
  ? Characters<Lowercase<Name>> extends WordCharacter
    ? Lowercase<Name>
    : string
  : never;

type JsonRow<Row> = {
  [Name in keyof Row as StoredName<Name>]: string extends StoredName<Name> ? unknown : Json<Row[Name]>;
};

type JsonRows<Row> = IfTyped<Row, JsonRow<Row>, Record<string, unknown>>[];

export type JsonTables<Tables> = unknown extends Tables
  ? Readonly<Record<string, Record<string, unknown>[]>>
  : { readonly [Name in keyof Tables]: JsonRows<Tables[Name]> };
