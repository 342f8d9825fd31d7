import { JobError } from "../../base/errors.js";

/** A field of a struct in Thrift's compact protocol. */
export interface ThriftField {
  /** Where its header is. The low half of that byte is its type, or the value of a boolean. */
  readonly at: number;
  readonly value: unknown;
}

/** By field id. */
export type ThriftStruct = ReadonlyMap<number, ThriftField>;

export const WIRE = { true: 1, false: 2, byte: 3, i16: 4, i32: 5, i64: 6, double: 7, binary: 8, list: 9, struct: 12 };

const MOST_DEPTH = 16;

/** Reads the struct at the start of `bytes`, as far as the field `last`. It knows the types that a Parquet schema has. */
export function readStructUpTo(bytes: Buffer, last: number): ThriftStruct {
  let at = 0;
  const damaged = (): never => {
    throw new JobError("its footer is damaged");
  };
  const byte = (): number => bytes[at++] ?? damaged();
  const varint = (): number => {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const next = byte();
      value += (next & 127) * weight;
      if (next < 128) return value;
    }
  };
  const zigzag = (): number => {
    const value = varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  };
  const take = (length: number): Buffer => {
    at += length;
    return at <= bytes.length ? bytes.subarray(at - length, at) : damaged();
  };
  const list = (depth: number): unknown[] => {
    const header = byte();
    const length = header >> 4 === 15 ? varint() : header >> 4;
    const type = header & 15;
    if (!(length <= bytes.length - at)) damaged();
    return Array.from({ length }, () => valueOfType(type <= WIRE.false ? WIRE.byte : type, depth));
  };
  const struct = (depth: number, until?: number): ThriftStruct => {
    const fields = new Map<number, ThriftField>();
    for (let id = 0; id !== until; ) {
      const start = at;
      const header = byte();
      if (header === 0) break;
      id = header >> 4 === 0 ? zigzag() : id + (header >> 4);
      fields.set(id, { at: start, value: valueOfType(header & 15, depth) });
    }
    return fields;
  };
  const valueOfType = (type: number, depth: number): unknown => {
    if (depth > MOST_DEPTH) damaged();
    if (type === WIRE.true || type === WIRE.false) return type === WIRE.true;
    if (type === WIRE.byte) return byte();
    if (type >= WIRE.i16 && type <= WIRE.i64) return zigzag();
    if (type === WIRE.double) return take(8);
    if (type === WIRE.binary) return take(varint());
    if (type === WIRE.list) return list(depth + 1);
    return type === WIRE.struct ? struct(depth + 1) : damaged();
  };
  return struct(0, last);
}
