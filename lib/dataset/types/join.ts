import type { ColumnValue, Flat, IfTyped, Matching } from "./row.js";

type NullIf<Type, Padded> = [Extract<Type, Padded>] extends [never] ? never : null;

/** A name on both sides is a key, as any other is refused. Its value comes from the side that always has a row. */
type KeyValue<Left, Right, Type> = Type extends "right" ? Right : Type extends "full" ? Left | Right : Left;

type BothSides<Left, Right, Type> = Flat<
  {
    [Name in keyof Left]: Name extends Matching<Left, keyof Right>
      ? KeyValue<Left[Name], ColumnValue<Right, Name>, Type>
      : Left[Name] | NullIf<Type, "right" | "full">;
  } & {
    [Name in keyof Right as Exclude<Name, Matching<Right, keyof Left>>]: Right[Name] | NullIf<Type, "left" | "full">;
  }
>;

/** The row of a join. The columns of a side that may have no match can be null. */
export type Joined<Left, Right, Type> = [Type] extends ["semi" | "anti"]
  ? Left
  : IfTyped<Left, IfTyped<Right, BothSides<Left, Right, Type>>>;
