import { indexes } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { excerpt, plainName } from "../../base/words.js";
import { type Column, repeatedName } from "../../sql/schema.js";
import { X, Y } from "../grid/model.js";
import { type Directory, TAG } from "./directory.js";
import type { Layout } from "./layout.js";

export interface Band extends Column {
  readonly scale: number;
  readonly offset: number;
  /** As stored, before scaling. */
  readonly nodata?: number;
}

const ITEM = /<Item ([^<>]*)>([^<>]*)<\/Item>/g;
const LARGEST_FLOAT = 3.4028234663852886e38;

/** GDAL keeps the bands' names, scales and offsets in a tag of its own, as XML. Those `beside` the file come first. */
export function bandsOf(directory: Directory, { bands, type }: Layout, beside: ReadonlyMap<string, string>): Band[] {
  const items = new Map<string, string>();
  for (const [, attributes = "", text = ""] of (directory.text(TAG.metadata) ?? "").matchAll(ITEM)) {
    items.set(`${/role="(\w+)"/.exec(attributes)?.[1]} ${/sample="(\d+)"/.exec(attributes)?.[1]}`, text);
  }
  for (const [key, text] of beside) items.set(key, text);
  const described = indexes(bands).map((at) => ({
    name: plainName((items.get(`description ${at}`) ?? "").replace(/&[\w#;]+;/g, " ")),
  }));
  const areNamed = described.every(({ name }) => /^[a-z]/.test(name)) && !repeatedName([X, Y, ...described]);
  return described.map(({ name }, at) => {
    const [scale, offset] = [
      numberOf("scale", items.get(`scale ${at}`) ?? "1"),
      numberOf("offset", items.get(`offset ${at}`) ?? "0"),
    ];
    const isScaled = scale !== 1 || offset !== 0;
    const whole = /64|uint32/.test(type) ? "BIGINT" : "INTEGER";
    return {
      name: bands === 1 ? "value" : areNamed ? name : `band_${at + 1}`,
      type: isScaled || type === "float64" ? "DOUBLE" : type === "float32" ? "FLOAT" : whole,
      scale,
      offset,
      nodata: nodataOf(items.get(`nodata ${at}`) ?? directory.text(TAG.nodata), type),
    };
  });
}

function nodataOf(written: string | undefined, type: Layout["type"]): number | undefined {
  const text = written?.replaceAll("\0", "").trim();
  if (!text) return undefined;
  if (/nan|#ind/i.test(text)) return Number.NaN;
  if (/^[+-]?inf/i.test(text)) return (text.startsWith("-") ? -1 : 1) * Number.POSITIVE_INFINITY;
  const nodata = numberOf("nodata value", text.replace(",", "."));
  if (type !== "float32") return nodata;
  // The largest float is a common mark, and is often written with too few digits.
  return Math.abs(Math.abs(nodata) / LARGEST_FLOAT - 1) < 1e-5
    ? Math.sign(nodata) * LARGEST_FLOAT
    : Math.fround(nodata);
}

function numberOf(what: string, text: string): number {
  if (!Number.isFinite(Number(text))) throw new JobError(`its ${what} is ${excerpt(text)}, which is not a number`);
  return Number(text);
}
