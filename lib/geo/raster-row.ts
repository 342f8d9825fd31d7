import type { IfTyped, With } from "../dataset/types/row.js";

/** The row of a raster that is made from `Input`: the keys of its stack, its cell's centre, and the values. */
export type Raster<Input, Value extends string, Keys = Record<never, never>> = IfTyped<
  Input,
  With<Keys, Record<"x" | "y" | Value, number>>
>;
