import { indexes, unique } from "../../base/collections.js";
import { type Column, HIDDEN, LINE, SOURCE } from "../../sql/schema.js";
import { literal, type Value } from "../../sql/text.js";
import type { TextSettings } from "../records/options.js";
import type { Span } from "./normalised-text.js";

export const FILE: Column = { name: "file", type: "VARCHAR" };
export const MODIFIED: Column = { name: "modified", type: "TIMESTAMP" };

/** Which of a task's spans a row is in, from 0. */
const SPAN = `${HIDDEN}span`;

/**
 * Adds `SPAN` by a binary search, one bit in each nested query. A join would lose the order of the rows, and a CASE
 * over thousands of files would allocate a vector for each.
 */
export function withSpans(rows: string, spans: readonly Span[]): string {
  const bits = Math.ceil(Math.log2(spans.length));
  return indexes(bits).reduce((from, bit) => {
    const width = 2 ** (bits - bit);
    const middles = indexes(2 ** bit).flatMap((found) => spans[(found + 0.5) * width]?.firstLine ?? []);
    const isAbove = `coalesce(${LINE.name} >= ${literal(middles)}[${SPAN} + 1], false)`;
    return `(SELECT * REPLACE (2 * ${SPAN} + ${isAbove}::INTEGER AS ${SPAN}) FROM ${from})`;
  }, `(SELECT *, 0 AS ${SPAN} FROM ${rows})`);
}

/** SQL over `withSpans` for a column that is not in the records, and depends only on where they came from. */
export function originValue(name: string, spans: readonly Span[], { orderColumn }: TextSettings): string {
  if (name !== orderColumn) return lookUp(spans.map((span) => valueIn(span, name)));
  // A range's byte offset is at least the number of lines before it.
  return `${LINE.name} + ${lookUp(spans.map((span) => (span.linesBefore ?? span.offset) - span.firstLine + 1))}`;
}

function lookUp(values: readonly Value[]): string {
  const different = unique(values.map(literal));
  return different.length === 1 ? different.join() : `${literal(values)}[${SPAN} + 1]`;
}

function valueIn({ origin: { source, constants = {} }, address, modified }: Span, name: string): Value {
  if (Object.hasOwn(constants, name)) return constants[name] ?? null;
  if (name === SOURCE.name) return source ?? null;
  if (name === FILE.name) return address;
  return name === MODIFIED.name && modified !== undefined ? new Date(modified) : null;
}
