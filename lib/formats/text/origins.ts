import { indexes, runsOf } from "../../base/collections.js";
import { type Column, LINE, SOURCE } from "../../sql/schema.js";
import { literal, type Value } from "../../sql/text.js";
import type { TextSettings } from "./options.js";
import type { Span } from "./transcript.js";

export const FILE: Column = { name: "file", type: "VARCHAR" };
export const MODIFIED: Column = { name: "modified", type: "TIMESTAMP" };

/** SQL for a column that is not in the records, and depends only on where they came from. */
export function originValue(name: string, spans: readonly Span[], { orderColumn }: TextSettings): string {
  if (name !== orderColumn) return lookUp(spans, (span) => valueIn(span, name));
  // No more lines than bytes come before a range.
  return `${LINE.name} + ${lookUp(spans, (span) => (span.linesBefore ?? span.offset) - span.firstLine + 1)}`;
}

function lookUp(spans: readonly Span[], valueFor: (span: Span) => Value): string {
  const values = spans.map((span) => ({ firstLine: span.firstLine, sql: literal(valueFor(span)) }));
  const runs = runsOf(values, (previous, next) => previous.sql === next.sql).map(([first]) => first);
  if (runs.length === 1) return runs.map((run) => run.sql).join();
  // A binary search in one expression: a CASE for each of thousands of files would take a vector for each.
  const steps = indexes(Math.ceil(Math.log2(runs.length))).map((power) => 2 ** power);
  const starts = literal(runs.map((run) => run.firstLine));
  const search = `lambda found, step: if(${LINE.name} >= ${starts}[found + step], found + step, found)`;
  return `[${runs.map((run) => run.sql).join(", ")}][list_reduce(${literal(steps.reverse())}, ${search}, 1)]`;
}

function valueIn({ origin: { source, constants = {} }, address, modified }: Span, name: string): Value {
  if (Object.hasOwn(constants, name)) return constants[name] ?? null;
  if (name === SOURCE.name) return source ?? null;
  if (name === FILE.name) return address;
  return name === MODIFIED.name && modified !== undefined ? new Date(modified) : null;
}
