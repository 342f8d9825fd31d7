import type { Variable } from "./model.js";

export interface ValidRange {
  readonly least: number;
  readonly most: number;
  /** It bounds the values after `scale_factor` and `add_offset`. */
  readonly isUnpacked: boolean;
}

/**
 * CF gives the range in the stored type. NCEP's files, among others, give it in floats, for the values that their
 * integers stand for. Coordinates are not bounded: a cell needs its place.
 */
export function validRangeOf(variable: Variable): ValidRange | undefined {
  if (variable.dimensions[0]?.name === variable.name) return undefined;
  const numbers = (name: string): readonly number[] => {
    const value = variable.attribute(name) ?? [];
    return typeof value === "string" ? (value.match(/[+-]?\.?\d[\d.]*(e[+-]?\d+)?/gi) ?? []).map(Number) : value;
  };
  const range = numbers("valid_range");
  const [least, most] = range.length === 2 ? range : [numbers("valid_min")[0], numbers("valid_max")[0]];
  if (least === undefined && most === undefined) return undefined;
  const names = range.length === 2 ? ["valid_range"] : ["valid_min", "valid_max"];
  const isUnpacked = !variable.type.startsWith("float") && names.some(variable.isFloatAttribute);
  return { least: least ?? Number.NEGATIVE_INFINITY, most: most ?? Number.POSITIVE_INFINITY, isUnpacked };
}
