import { JobError } from "../../base/errors.js";
import { type Box, NUMBER_ARRAYS, type NumberType, textAttribute, type Variable } from "./model.js";
import { cellsIn } from "./slabs.js";
import { validRangeOf } from "./valid-range.js";

/** What cells that were never written hold, if there is no `_FillValue`. Bytes have no value to spare. */
const DEFAULT_FILLS: Partial<Record<Variable["type"], number>> = {
  int16: -32767,
  int32: -2147483647,
  int64: -(2 ** 63),
  uint16: 65535,
  uint32: 4294967295,
  uint64: 2 ** 64,
  float32: 15 * 2 ** 119,
  float64: 15 * 2 ** 119,
};

/** The SQL type that holds a numeric variable's values. */
export function valueType(variable: Variable): "BIGINT" | "FLOAT" | "DOUBLE" {
  const { scale, offset } = packingOf(variable);
  if (scale !== 1 || offset !== 0 || variable.type === "float64") return "DOUBLE";
  return variable.type === "float32" ? "FLOAT" : "BIGINT";
}

/** A slab of a numeric variable, unpacked, with NaN where it has no value. */
export async function readValues(variable: Variable, slab: Box): Promise<Float64Array> {
  const { type, name } = variable;
  const { scale, offset } = packingOf(variable);
  const marks = missingMarks(variable);
  // The classic format has no unsigned types, only this attribute.
  const isUnsigned = type.startsWith("int") && textAttribute(variable, "_Unsigned")?.toLowerCase() === "true";
  const wrap = isUnsigned ? 256 ** NUMBER_ARRAYS[type as NumberType].BYTES_PER_ELEMENT : 0;
  const [least, most] = storedRange(variable, wrap);
  const mayRound = type.endsWith("int64");
  const stored = await variable.read(slab);
  if (stored.length !== cellsIn(slab)) throw new JobError(`variable ${name} is shorter than its dimension`);
  const values = new Float64Array(stored.length);
  for (let at = 0; at < values.length; at++) {
    const cell = Number(stored[at]);
    const value = cell < 0 ? cell + wrap : cell;
    if (marks.includes(cell) || marks.includes(value) || value < least || value > most) values[at] = Number.NaN;
    else if (mayRound && !Number.isSafeInteger(value)) throw new JobError(`${name} has ${stored[at]}, beyond 2^53`);
    else values[at] = value * scale + offset;
  }
  return values;
}

/** The valid values, as they are stored. `wrap` makes a negative one unsigned. */
function storedRange(variable: Variable, wrap: number): [least: number, most: number] {
  const range = validRangeOf(variable);
  const all: [number, number] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  if (!range) return all;
  const { scale, offset } = packingOf(variable);
  const isScaled = range.isUnpacked && (scale !== 1 || offset !== 0);
  const stored = (bound: number): number => {
    if (isScaled) return Math.round((bound - offset) / scale);
    return variable.type === "float32"
      ? Math.fround(bound)
      : bound < 0 && Number.isFinite(bound)
        ? bound + wrap
        : bound;
  };
  const [least, most] = (isScaled && scale < 0 ? [range.most, range.least] : [range.least, range.most]).map(stored) as [
    number,
    number,
  ];
  return least <= most ? [least, most] : all;
}

function packingOf(variable: Variable): { scale: number; offset: number } {
  const [scale = 1] = numbersOf(variable, "scale_factor") ?? [];
  const [offset = 0] = numbersOf(variable, "add_offset") ?? [];
  return { scale, offset };
}

function missingMarks(variable: Variable): number[] {
  const fills = numbersOf(variable, "_FillValue") ?? [DEFAULT_FILLS[variable.type] ?? Number.NaN];
  const marks = [...fills, ...(numbersOf(variable, "missing_value") ?? [])];
  // A mark may be written more precisely than the cells that hold it.
  return variable.type === "float32" ? marks.map(Math.fround) : marks;
}

/** Some writers give numbers as text. */
function numbersOf(variable: Variable, name: string): readonly number[] | undefined {
  const value = variable.attribute(name);
  if (typeof value !== "string") return value;
  if (value.trim() === "") return undefined;
  if (Number.isNaN(Number(value)) && !/^nan$/i.test(value)) {
    throw new JobError(`the ${name} of ${variable.name} is "${value}", which is not a number`);
  }
  return [Number(value)];
}
