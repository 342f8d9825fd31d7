import { isUtf8 } from "node:buffer";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { MOST_DIGITS } from "../../sql/types.js";
import { shortestDecimal } from "../float32.js";
import { julianLag } from "../julian.js";
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES, RECORD_TOO_LONG } from "../limits.js";
import type { AvroBytes } from "./bytes.js";

// Not avsc, which trusts the counts in a damaged block, and rounds long numbers.

/** An Avro type: the column type that holds it, and how to read a value as JSON text. */
export interface Decoder {
  readonly type: string;
  /** Of a record. */
  readonly fields?: Readonly<Record<string, string>>;
  read(bytes: AvroBytes, depth: number): string;
}

interface Schema {
  readonly type?: unknown;
  readonly name?: string;
  readonly namespace?: string;
  readonly logicalType?: string;
  readonly fields?: readonly { readonly name: string; readonly type: unknown }[];
  readonly symbols?: readonly string[];
  readonly items?: unknown;
  readonly values?: unknown;
  readonly size?: number;
  readonly precision?: number;
  readonly scale?: number;
}

const NULL: Decoder = { type: "string", read: () => "null" };
const DAY_MS = 86_400_000;
const DIGITS: Readonly<Record<string, number>> = { millis: 3, micros: 6, nanos: 9 };
/** A type that names another twice, and that one another, doubles at each step. */
const LONGEST_TYPE = 100_000;

const float = (value: number): string =>
  Number.isFinite(value) ? (Object.is(value, -0) ? "-0.0" : `${value}`) : `"${value}"`;
const binary = (bytes: Buffer): string => `"\\\\x${bytes.toString("hex")}"`;

function text(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new RangeError("a string is not UTF-8");
  return JSON.stringify(bytes.toString());
}

const PRIMITIVES: Readonly<Record<string, Decoder>> = {
  null: NULL,
  boolean: { type: "boolean", read: (bytes) => String(bytes.take(1)[0] !== 0) },
  int: { type: "int", read: (bytes) => String(bytes.long()) },
  long: { type: "bigint", read: (bytes) => String(bytes.long()) },
  float: { type: "float", read: (bytes) => float(signed(bytes.take(4).readFloatLE())) },
  double: { type: "double", read: (bytes) => float(bytes.take(8).readDoubleLE()) },
  bytes: { type: "binary", read: (bytes) => binary(bytes.sized()) },
  string: { type: "string", read: (bytes) => text(bytes.sized()) },
};

const signed = (value: number): number => (value === 0 ? value : shortestDecimal(value));

/** `isJulian` is true of a file in Spark's legacy calendar. */
export function decoderOf(root: unknown, isJulian: boolean): Decoder {
  const named = new Map<string, Decoder>();

  const compile = (given: unknown, space: string): Decoder => {
    if (Array.isArray(given)) return union(given.map((branch) => compile(branch, space)));
    const schema: Schema = typeof given === "string" ? { type: given } : (given ?? {});
    if (typeof schema.type !== "string") return schema.type ? compile(schema.type, space) : unknown(given);
    const fullName = (name: string, within: string): string =>
      name.includes(".") || !within ? name : `${within}.${name}`;
    const name = fullName(String(schema.name), schema.namespace ?? space);
    const decoder = logical(schema, isJulian) ?? complex(schema, name, space);
    if (decoder && decoder.type.length > LONGEST_TYPE) throw new JobError("its schema is too large");
    if (decoder && ["record", "error", "enum", "fixed"].includes(schema.type)) named.set(name, decoder);
    const primitive = Object.hasOwn(PRIMITIVES, schema.type) ? PRIMITIVES[schema.type] : undefined;
    return (
      decoder ?? primitive ?? named.get(fullName(schema.type, space)) ?? named.get(schema.type) ?? unknown(schema.type)
    );
  };

  const complex = (schema: Schema, name: string, space: string): Decoder | undefined => {
    switch (schema.type) {
      case "record":
      case "error": {
        if (!Array.isArray(schema.fields)) unknown(schema);
        // No column type can hold itself, so a record within itself is JSON text.
        named.set(name, { type: "string", read: (bytes, depth) => JSON.stringify(own.read(bytes, depth)) });
        const inner = name.slice(0, Math.max(0, name.lastIndexOf(".")));
        const own: Decoder = record(
          (schema.fields ?? []).map((field) => [String(field?.name), compile(field?.type, inner)]),
        );
        return own;
      }
      case "enum":
        return { type: "string", read: (bytes) => JSON.stringify(chosen(schema.symbols ?? [], bytes)) };
      case "fixed":
        return { type: "binary", read: (bytes) => binary(bytes.take(Number(schema.size))) };
      case "array":
        return collection(compile(schema.items, space), false);
      case "map":
        return collection(compile(schema.values, space), true);
      default:
        return undefined;
    }
  };

  return compile(root, "");
}

function unknown(type: unknown): never {
  throw new JobError(`its schema has the type ${excerpt(JSON.stringify(type) ?? "")}, which is not Avro's`);
}

function chosen<T>(choices: readonly T[], bytes: AvroBytes): T {
  const choice = choices[bytes.count()];
  if (choice === undefined) throw new RangeError("a value is none of its type's choices");
  return choice;
}

function short(json: string): string {
  if (json.length > MAX_RECORD_BYTES) throw new JobError(RECORD_TOO_LONG);
  return json;
}

function record(fields: readonly (readonly [string, Decoder])[]): Decoder {
  const keys = fields.map(([name], at) => `${at > 0 ? "," : ""}${JSON.stringify(name)}:`);
  const listed = fields.map(([name, { type }]) => `${name}:${type}`);
  return {
    type: fields.length > 0 ? `struct<${listed.join(",")}>` : "map<string,string>",
    fields: Object.fromEntries(fields.map(([name, { type }]) => [name, type])),
    read(bytes, depth) {
      if (depth > MAX_JSON_DEPTH) throw new JobError(`it is nested deeper than the limit of ${MAX_JSON_DEPTH}`);
      let json = "{";
      for (const [at, [, field]] of fields.entries()) json = short(json + keys[at] + field.read(bytes, depth + 1));
      return `${json}}`;
    },
  };
}

function collection(item: Decoder, isMap: boolean): Decoder {
  return {
    type: isMap ? `map<string,${item.type}>` : `array<${item.type}>`,
    read(bytes, depth) {
      let json = "";
      bytes.each(() => {
        json = short(`${json && `${json},`}${isMap ? `${text(bytes.sized())}:` : ""}${item.read(bytes, depth + 1)}`);
      });
      return isMap ? `{${json}}` : `[${json}]`;
    },
  };
}

/** Branches that no one type holds are text, and JSON text if they are nested. */
function union(branches: readonly Decoder[]): Decoder {
  const valued = branches.filter((branch) => branch !== NULL);
  const types = String(valued.map(({ type }) => type).sort());
  const type = valued.length === 1 ? valued[0]?.type : { "bigint,int": "bigint", "double,float": "double" }[types];
  return {
    type: type ?? "string",
    fields: valued.length === 1 ? valued[0]?.fields : undefined,
    read(bytes, depth) {
      const json = chosen(branches, bytes).read(bytes, depth);
      return type === undefined && /^[[{]/.test(json) ? JSON.stringify(json) : json;
    },
  };
}

/** A logical type that is not known, or not on its own type, is read as the type beneath it, as Avro says. */
function logical(
  { type, logicalType, size, precision = 0, scale = 0 }: Schema,
  isJulian: boolean,
): Decoder | undefined {
  const iso = (milliseconds: number): string => {
    const lag = isJulian ? julianLag(Math.floor(milliseconds / DAY_MS)) : 0;
    return new Date(milliseconds - lag * DAY_MS).toJSON() ?? `${milliseconds} ms`;
  };
  const bytesOf = (bytes: AvroBytes): Buffer => (type === "fixed" ? bytes.take(Number(size)) : bytes.sized());
  if (logicalType === "date" && type === "int")
    return { type: "date", read: (bytes) => `"${iso(bytes.count() * DAY_MS).split("T")[0]}"` };
  if (logicalType === "uuid" && type === "fixed")
    return {
      type: "string",
      read: (bytes) =>
        `"${bytesOf(bytes)
          .toString("hex")
          .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-")}"`,
    };
  if (
    logicalType === "decimal" &&
    (type === "bytes" || type === "fixed") &&
    scale >= 0 &&
    scale <= precision &&
    precision > 0 &&
    precision < 1000
  )
    return {
      type: precision <= MOST_DIGITS ? `decimal(${precision},${scale})` : "string",
      read: (bytes) => decimal(bytesOf(bytes), scale),
    };
  const [, kind, unit = ""] = /^(time|(?:local-)?timestamp)-(millis|micros|nanos)$/.exec(String(logicalType)) ?? [];
  const digits = DIGITS[unit];
  if (digits === undefined || (type !== "long" && type !== "int")) return undefined;
  const perSecond = 10n ** BigInt(digits);
  return {
    type: kind === "time" ? "string" : "timestamp",
    read(bytes) {
      const value = BigInt(bytes.long());
      const fraction = ((value % perSecond) + perSecond) % perSecond;
      const whole = iso(Number((value - fraction) / perSecond) * 1000).replace(".000Z", "");
      return `"${kind === "time" ? whole.slice(11) : whole}${fraction ? `.${String(fraction).padStart(digits, "0")}` : ""}"`;
    },
  };
}

function decimal(bytes: Buffer, scale: number): string {
  if (bytes.length > 1000) throw new RangeError("a decimal is too long");
  const value = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString("hex")}`));
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, "0");
  return `"${value < 0 ? "-" : ""}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}"`;
}
