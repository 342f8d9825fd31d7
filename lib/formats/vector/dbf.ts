import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import type { Column } from "../../sql/schema.js";
import type { Cursor } from "../containers/chunks.js";
import { type Decode, decoderFor } from "./dbf-encoding.js";
import { wholeNumberType } from "./layer.js";

interface Field extends Column {
  readonly start: number;
  readonly end: number;
}

/** The header of a dBASE table, which holds a Shapefile's attributes. */
export interface Dbf {
  readonly records: number;
  readonly recordBytes: number;
  readonly fields: readonly Field[];
  /** Memos, whose text is in another file, and the binary fields of other programs. */
  readonly leftOut: readonly string[];
  readonly decode: Decode;
}

const ENTRY_BYTES = 32;
const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;

export async function readDbfHeader(content: Cursor, encoding: string | undefined, onGuess: () => void): Promise<Dbf> {
  const start = await content.peek(ENTRY_BYTES);
  const length = start.length === ENTRY_BYTES ? start.readUInt16LE(8) : 0;
  const header = await content.take(length);
  const damaged = new JobError("its .dbf is cut short, or is not a dBASE table");
  if (length <= ENTRY_BYTES || header.length < length) throw damaged;
  const decode = decoderFor(encoding, header.readUInt8(29), onGuess);
  const fields: Field[] = [];
  const leftOut: string[] = [];
  let end = 1;
  for (let at = ENTRY_BYTES; header[at] !== END_OF_FIELDS && at + ENTRY_BYTES <= length; at += ENTRY_BYTES) {
    const written = decode(trimmed(header.subarray(at, at + 11)));
    // Names are cut to ten bytes, so two may be the same.
    const name = fields.some((field) => field.name === written) ? `${written}_${at / ENTRY_BYTES}` : written;
    const width = header.readUInt8(at + 16);
    const type = typeOf(header.toString("latin1", at + 11, at + 12), width, header.readUInt8(at + 17));
    if (type) fields.push({ name, type, start: end, end: end + width });
    else leftOut.push(name);
    end += width;
  }
  const recordBytes = header.readUInt16LE(10);
  if (end > recordBytes) throw damaged;
  return { records: header.readUInt32LE(4), recordBytes, fields, leftOut, decode };
}

function typeOf(code: string, width: number, decimals: number): string | undefined {
  if (code === "N" && decimals === 0) return wholeNumberType(width);
  return { N: "DOUBLE", F: "DOUBLE", C: "VARCHAR", D: "DATE", L: "BOOLEAN" }[code];
}

/** Nothing for a record that has been deleted. */
export function readDbfRecord(record: Buffer, { fields, decode }: Dbf): Map<string, string> | undefined {
  if (record[0] === DELETED) return undefined;
  const values = new Map<string, string>();
  for (const field of fields) {
    const bytes = trimmed(record.subarray(field.start, field.end));
    if (bytes.length === 0) continue;
    const value = field.type === "VARCHAR" ? decode(bytes) : checked(bytes.toString("latin1").trim(), field);
    if (value !== undefined) values.set(field.name, value);
  }
  return values;
}

/** Fields are padded with spaces, or end at a zero. */
function trimmed(bytes: Buffer): Buffer {
  let end = bytes.includes(0) ? bytes.indexOf(0) : bytes.length;
  while (bytes[end - 1] === 0x20) end--;
  return bytes.subarray(0, end);
}

function checked(text: string, { name, type }: Field): string | undefined {
  if (/^(\**|\?|\.)$/.test(text) || (type === "DATE" && /^0+$/.test(text))) return undefined;
  if (type === "BOOLEAN") {
    if (/^[TYFN]$/i.test(text)) return String(/[TY]/i.test(text));
  } else if (type === "DATE") {
    const date = text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
    if (new Date(date).toJSON()?.slice(0, 10) === date) return date;
  } else if (type === "DOUBLE") {
    if (/^[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,3})?|nan|inf)$/i.test(text)) return text.replace(",", ".");
  } else if (/^[-+]?\d+(\.0*)?$/.test(text)) return text;
  const expected = { BOOLEAN: "T or F", DATE: "a date", DOUBLE: "a number" }[type] ?? "a whole number";
  throw new JobError(`the field ${excerpt(name)} should hold ${expected}, and holds ${excerpt(text)}`);
}
