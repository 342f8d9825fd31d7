// Takes apart a declared type, such as "struct<city:string,zip:int?>", for the compiler.

type Trim<Text> = Text extends ` ${infer Rest}` ? Trim<Rest> : Text extends `${infer Rest} ` ? Trim<Rest> : Text;

type Count<Text, Mark extends string, Found extends 0[] = []> = Text extends `${string}${Mark}${infer Rest}`
  ? Count<Rest, Mark, [...Found, 0]>
  : Found["length"];

type Brackets<Text> = [Count<Text, "<">, Count<Text, "(">] extends [Count<Text, ">">, Count<Text, ")">]
  ? "closed"
  : "open";

/** Splits at the commas that are in no brackets. */
type Split<
  Text extends string,
  Head extends string = "",
  Done extends string[] = [],
> = Text extends `${infer Part},${infer Rest}`
  ? Brackets<`${Head}${Part}`> extends "closed"
    ? Split<Rest, "", [...Done, `${Head}${Part}`]>
    : Split<Rest, `${Head}${Part},`, Done>
  : [...Done, `${Head}${Text}`];

type Field<Text> = Text extends `\`${infer Name}\`:${infer Type}`
  ? [Name, Trim<Type>]
  : Text extends `${infer Name}:${infer Type}`
    ? [Trim<Name>, Trim<Type>]
    : never;

/** What a type is made of, at its top. `nullable` and `list` wrap another, and `computed` is known only at run time. */
export type Shape<Type> = Type extends `${infer Bare}?`
  ? { nullable: Bare }
  : Type extends `${infer Item}[]` | `array<${infer Item}>`
    ? { list: Type extends `${infer Outer}[]` ? Outer : Trim<Item> }
    : Type extends `${infer Kind extends "map" | "struct"}<${infer Inside}>`
      ? string extends Inside
        ? { computed: Kind }
        : Kind extends "map"
          ? { key: Trim<Split<Inside>[0]>; value: Trim<Split<Inside>[1]> }
          : { fields: { [One in Field<Trim<Split<Inside>[number]>> as One[0] & string]: One[1] } }
      : { scalar: Type };

/** The names of the fields that have `?`. */
export type Optional<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends `${string}?` ? Name : never;
}[keyof Fields];
