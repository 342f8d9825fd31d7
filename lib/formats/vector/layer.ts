import type { Schema } from "../../sql/schema.js";
import { DOUBLE_DIGITS } from "../values/numbers.js";
import type { Geometry } from "./geometry.js";

export interface VectorOptions {
  /** Such as `EPSG:25829`. It takes the place of what the files state. Default: theirs, if they state one. */
  readonly crs?: string;
  /** Of the attributes. Default: what the file states, or else detected. */
  readonly encoding?: string;
  /** Of an archive that has several: the name of one, less its extension, or `*` to stack them all. */
  readonly layer?: string;
}

export interface Feature {
  /** By the names in the file, as text that casts to the field's type. One with no value is absent. */
  readonly values: ReadonlyMap<string, string>;
  readonly geometry: Geometry | null;
}

export interface LayerFacts {
  /** As the file names them. */
  readonly fields: Schema;
  /** As the file states it. */
  readonly crs?: string;
  readonly warnings?: readonly string[];
}

/** One GeoJSON text or Shapefile. It can be either described or read, and only until the next layer is visited. */
export interface Layer {
  readonly address: string;
  describe(): Promise<LayerFacts>;
  features(): AsyncIterable<Feature>;
}

export const GUESSED_ENCODING = "its text is not UTF-8, and is read as Windows-1252. If that is wrong, give --encoding";

const NUMBERS = ["INTEGER", "BIGINT", "DECIMAL(38,0)", "DOUBLE"];

/** A type that holds the values of both, but for whole numbers that are `isRoundedAsDouble`. */
export function widerType(a: string | undefined, b: string): string {
  if (a === undefined || a === b) return b;
  const ranks = [a, b].map((type) => NUMBERS.indexOf(type));
  return ranks.includes(-1) ? "VARCHAR" : (NUMBERS[Math.max(...ranks)] as string);
}

/** The narrowest that holds any whole number of so many digits. */
export function wholeNumberType(digits: number): string {
  return NUMBERS[[9, 18, 38].filter((most) => digits > most).length] as string;
}

/** Whether it is a whole number that a double would change. One that prints as it was written has not changed. */
export function isRoundedAsDouble(text: string): boolean {
  const digits = text.length > DOUBLE_DIGITS && /^[-+]?0*(\d+)$/.exec(text)?.[1];
  if (!digits) return false;
  const double = Number(digits);
  return !Number.isFinite(double) || (String(double) !== digits && BigInt(double) !== BigInt(digits));
}
