/** What the classic and HDF5 layouts of NetCDF have in common. */
export interface NetcdfFile {
  readonly variables: readonly Variable[];
  attribute(name: string): Attribute | undefined;
}

export type Attribute = string | readonly number[];

export const NUMBER_ARRAYS = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
};

export type NumberType = keyof typeof NUMBER_ARRAYS;

export interface Dimension {
  readonly name: string;
  readonly size: number;
}

/** For each dimension, the indexes from `start` up to but not including `end`. */
export type Box = readonly { readonly start: number; readonly end: number }[];

export interface Variable {
  readonly name: string;
  /** `other` is a compound, an enumeration or the like. */
  readonly type: NumberType | "char" | "string" | "other";
  readonly dimensions: readonly Dimension[];
  attribute(name: string): Attribute | undefined;
  isFloatAttribute(name: string): boolean;
  /** The cells of a slab (see `slabsOf`) as stored, last dimension fastest. A `char` comes as a byte. */
  read(slab: Box): Promise<ArrayLike<number | bigint | string>>;
}

export function isNumeric({ type }: Variable): boolean {
  return type in NUMBER_ARRAYS;
}

export function textAttribute(owner: NetcdfFile | Variable, name: string): string | undefined {
  const value = owner.attribute(name);
  return typeof value === "string" ? value.trim() : undefined;
}
