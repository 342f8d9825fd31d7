import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { type Attribute, type Dimension, NUMBER_ARRAYS } from "./model.js";

export type StoredType = keyof typeof TYPES;
type Attributes = Readonly<Record<string, Attribute | undefined>>;

export interface NewVariable {
  readonly name: string;
  readonly type: StoredType;
  readonly dimensions: readonly Dimension[];
  /** Numbers are doubles, but `_FillValue` is of the variable's type. */
  readonly attributes: Attributes;
}

const TYPES = { int32: 4, float32: 5, float64: 6 };
const [CHAR, DIMENSIONS, VARIABLES, ATTRIBUTES] = [2, 10, 11, 12];

export function bigEndian(type: StoredType, values: ArrayLike<number>): Buffer {
  const numbers = new NUMBER_ARRAYS[type](values.length);
  numbers.set(values);
  const bytes = Buffer.from(numbers.buffer);
  return type === "float64" ? bytes.swap64() : bytes.swap32();
}

/**
 * The header of a file with 64-bit offsets. The variables' cells must follow in order: those that lack the `record`
 * dimension, which must come first, and then a step of each of the others at a time.
 */
export function headerBytes(
  variables: readonly NewVariable[],
  record: Dimension | undefined,
  attributes: Attributes,
): Buffer {
  const dimensions = [...new Set(variables.flatMap((variable) => variable.dimensions))];
  const sizes = variables.map(({ type, dimensions: own }) =>
    own.reduce(
      (bytes, dimension) => bytes * (dimension === record ? 1 : dimension.size),
      NUMBER_ARRAYS[type].BYTES_PER_ELEMENT,
    ),
  );
  if (sizes.some((size) => size > 2 ** 32 - 4))
    throw new JobError("NetCDF holds up to 4 GB for a column and date. Export a GeoTIFF");
  const from = (start: number): Buffer =>
    Buffer.concat([
      Buffer.from("CDF\x02", "latin1"),
      words(record?.size ?? 0),
      list(
        DIMENSIONS,
        dimensions.map((dimension) => [text(dimension.name), words(dimension === record ? 0 : dimension.size)]),
      ),
      attributeList(attributes, "float64"),
      list(
        VARIABLES,
        variables.map((variable, at) => {
          const offset = start + sumOf(sizes.slice(0, at), (size) => size);
          return [
            text(variable.name),
            words(variable.dimensions.length, ...variable.dimensions.map((own) => dimensions.indexOf(own))),
            attributeList(variable.attributes, variable.type),
            words(TYPES[variable.type], sizes[at] ?? 0, Math.floor(offset / 2 ** 32), offset % 2 ** 32),
          ];
        }),
      ),
    ]);
  return from(from(0).length);
}

function attributeList(attributes: Attributes, fillType: StoredType): Buffer {
  const entries = Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === "string") return [[text(name), words(CHAR), text(value)]];
    const type = name === "_FillValue" ? fillType : "float64";
    return [[text(name), words(TYPES[type], value.length), bigEndian(type, value)]];
  });
  return list(ATTRIBUTES, entries);
}

function list(tag: number, entries: readonly (readonly Buffer[])[]): Buffer {
  return Buffer.concat([words(entries.length > 0 ? tag : 0, entries.length), ...entries.flat()]);
}

function text(value: string): Buffer {
  const bytes = Buffer.from(value);
  return Buffer.concat([words(bytes.length), bytes], 4 + 4 * Math.ceil(bytes.length / 4));
}

function words(...values: number[]): Buffer {
  return bigEndian("int32", values);
}
