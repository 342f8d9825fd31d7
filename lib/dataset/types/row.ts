// A row's type is an object with a property for each column. These types find, add and remove its columns.

/** The row of a dataset whose columns are not known. It fits every other row, in both directions. */
// biome-ignore lint/suspicious/noExplicitAny: no other type fits in both directions
export type AnyRow = any;

export type IfTyped<Row, Typed, Untyped = AnyRow> = unknown extends Row
  ? Untyped
  : string extends keyof Row
    ? Untyped
    : Typed;

/** Those of the names that are known only at run time: `string`, or a pattern such as `band_${number}`. */
type Computed<Name> = Name extends string ? (Record<never, never> extends Record<Name, 1> ? Name : never) : never;

/** One computed name leaves the whole row unknown. */
export type IfLiteral<Name, Row> = [Computed<Name>] extends [never] ? Row : AnyRow;

/** The row's own spelling of each name. Names match in any letter case, as they do in SQL. */
export type Matching<Row, Name> = Name extends keyof Row
  ? Name
  : Name extends string
    ? SameLetters<keyof Row, Lowercase<Name>>
    : never;

type SameLetters<Key, Lower> = Key extends string ? (Lowercase<Key> extends Lower ? Key : never) : never;

/** Those of the names that are literal, and match no column or field. */
export type Missing<Row, Name> = Name extends string
  ? [Matching<Row, Name> | Computed<Name>] extends [never]
    ? [FieldAtPath<Row, Name>] extends [never]
      ? Name
      : never
    : never
  : never;

export type ColumnValue<Row, Name> = [Computed<Name>] extends [never]
  ? Row[Matching<Row, Name> & keyof Row] | FieldAtPath<Row, Name>
  : unknown;

/** The value of a path such as "shipping.country", unless a column has that whole name. */
type FieldAtPath<Row, Name> = Name extends `${infer Head}.${infer Rest}`
  ? [Matching<Row, Name>] extends [never]
    ? FieldIn<Row[Matching<Row, Head> & keyof Row], Rest>
    : never
  : never;

type FieldIn<Value, Path> = unknown extends Value
  ? unknown
  : [PartOf<NonNullable<Value>, Path>] extends [never]
    ? never
    : PartOf<NonNullable<Value>, Path> | Extract<Value, null>;

/** A map gives null for a key that it lacks. */
type PartOf<Value, Path> = Value extends readonly { key: unknown; value: infer Item }[]
  ? Path extends `${string}.${infer Rest}`
    ? FieldIn<Item | null, Rest>
    : Item | null
  : Value extends string | number | boolean | Date | Uint8Array | readonly unknown[]
    ? never
    : ColumnValue<Value, Path>;

interface Entry<Name, Value> {
  readonly name: Name;
  readonly value: Value;
}

/**
 * One plain object, which is what an editor shows. It is built again from its entries so that it does not refer to the
 * rows before it: a chain of those would pass the compiler's limit on depth after ten joins.
 */
export type Flat<Row> = FromEntries<{ [Name in keyof Row]-?: Entry<Name, Row[Name]> }[keyof Row]>;

type FromEntries<Entries> = [Entries] extends [Entry<PropertyKey, unknown>]
  ? { [One in Entries as One["name"]]: One["value"] }
  : never;

export type Without<Row, Name> = IfTyped<Row, Flat<Omit<Row, Matching<Row, Exclude<Name, Computed<Name>>>>>>;

/** With the added columns, which replace any of the same name. */
export type With<Row, Added> = IfTyped<
  Row,
  IfLiteral<keyof Added, Flat<Omit<Row, Matching<Row, keyof Added>> & Added>>
>;

export type Nullable<Row> = { [Name in keyof Row]: Row[Name] | null };

export type NotNull<Row, Name> = IfTyped<
  Row,
  Flat<{
    [Key in keyof Row]: Key extends Matching<Row, Exclude<Name, Computed<Name>>> ? Exclude<Row[Key], null> : Row[Key];
  }>
>;

/** The row of a union. */
export type Merged<Row, Other> = IfTyped<
  Row,
  IfTyped<Other, Flat<{ [Name in keyof Row]: Row[Name] | (Other extends unknown ? ColumnValue<Other, Name> : never) }>>
>;
