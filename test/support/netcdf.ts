const TYPES = {
  byte: { code: 1, bytes: 1, write: "writeInt8" },
  char: { code: 2, bytes: 1, write: "writeUInt8" },
  short: { code: 3, bytes: 2, write: "writeInt16BE" },
  int: { code: 4, bytes: 4, write: "writeInt32BE" },
  float: { code: 5, bytes: 4, write: "writeFloatBE" },
  double: { code: 6, bytes: 8, write: "writeDoubleBE" },
} as const;
const [DIMENSIONS, VARIABLES, ATTRIBUTES] = [10, 11, 12];

type Type = keyof typeof TYPES;
/** Numbers are written as doubles, except a `_FillValue`, which has its variable's type. */
type Attributes = Record<string, string | number>;

export interface NetcdfVariable {
  dimensions: string[];
  /** Last dimension fastest. */
  values: ArrayLike<number>;
  /** Default float. */
  type?: Type;
  attributes?: Attributes;
}

export interface NetcdfContent {
  dimensions: Record<string, number>;
  variables: Record<string, NetcdfVariable>;
  attributes?: Attributes;
  /** The dimension along which variables are stored record by record. */
  unlimited?: string;
}

/** The bytes of a classic NetCDF file. */
export function writeNetcdf({ dimensions, variables, attributes, unlimited }: NetcdfContent) {
  const records = unlimited ? dimensions[unlimited] : 0;
  const all = Object.entries(variables).map(([name, { type = "float", ...variable }]) => {
    const isRecord = unlimited !== undefined && variable.dimensions[0] === unlimited;
    const data = encode(type, variable.values);
    const size = isRecord ? data.length / Math.max(1, records) : data.length;
    return { ...variable, name, type, isRecord, data, size, offset: 0 };
  });
  const header = () =>
    Buffer.concat([
      Buffer.from("CDF\x01"),
      int(records),
      list(DIMENSIONS, Object.entries(dimensions), ([name, size]) => [text(name), int(name === unlimited ? 0 : size)]),
      attributeList(attributes),
      list(VARIABLES, all, (variable) => [
        text(variable.name),
        int(variable.dimensions.length, ...variable.dimensions.map((name) => Object.keys(dimensions).indexOf(name))),
        attributeList(variable.attributes, variable.type),
        int(TYPES[variable.type].code, aligned(variable.size), variable.offset),
      ]),
    ]);

  const [fixed, recorded] = [all.filter(({ isRecord }) => !isRecord), all.filter(({ isRecord }) => isRecord)];
  let offset = header().length;
  for (const variable of [...fixed, ...recorded]) {
    variable.offset = offset;
    offset += aligned(variable.size);
  }
  const record = (_: unknown, at: number) =>
    recorded
      .map(({ data, size }) => data.subarray(at * size, (at + 1) * size))
      .map((bytes) => (recorded.length > 1 ? padded(bytes) : bytes));
  const body = [...fixed.map(({ data }) => padded(data)), ...Array.from({ length: records }, record).flat()];
  return Buffer.concat([header(), ...body]);
}

/** A day of rain as TRMM lays it out: `precipitation(lon, lat)`, with no time dimension. */
export function writeTrmmDay(lon: number[], lat: number[], values: ArrayLike<number>, attributes?: Attributes) {
  return writeNetcdf({
    dimensions: { lon: lon.length, lat: lat.length },
    attributes,
    variables: {
      precipitation: { dimensions: ["lon", "lat"], values, attributes: { units: "mm", _FillValue: -9999.9 } },
      lat: { dimensions: ["lat"], values: lat },
      lon: { dimensions: ["lon"], values: lon },
    },
  });
}

function encode(type: Type, values: ArrayLike<number>) {
  const { bytes, write } = TYPES[type];
  const buffer = Buffer.alloc(values.length * bytes);
  for (let at = 0; at < values.length; at++) buffer[write](values[at], at * bytes);
  return buffer;
}

const aligned = (bytes: number) => 4 * Math.ceil(bytes / 4);
const padded = (bytes: Buffer) => Buffer.concat([bytes], aligned(bytes.length));
const int = (...values: number[]) => encode("int", values);
const text = (value: string) => Buffer.concat([int(Buffer.byteLength(value)), padded(Buffer.from(value))]);

function list<T>(tag: number, items: T[], parts: (item: T) => Buffer[]) {
  return Buffer.concat([int(items.length > 0 ? tag : 0, items.length), ...items.flatMap(parts)]);
}

function attributeList(attributes: Attributes = {}, fillType: Type = "double") {
  return list(ATTRIBUTES, Object.entries(attributes), ([name, value]) => {
    if (typeof value === "string") return [text(name), int(TYPES.char.code), text(value)];
    const type = name === "_FillValue" ? fillType : "double";
    return [text(name), int(TYPES[type].code, 1), padded(encode(type, [value]))];
  });
}
