import type { Schema } from "../../sql/schema.js";
import { columnList, identifier } from "../../sql/text.js";
import { type BoundOf, orderClause, sortKeyOf } from "../bound.js";
import { type Flow, type Graph, isSingle } from "./graph.js";

/** Keys are compared by this many bytes when rows are dealt out. Rows that agree so far go to one task. */
const KEY_BYTES = 256;
const WORK_PER_ROW = 200;

/** The rows are stored and sampled, dealt out by ranges of the key, and then sorted within each range. */
export function planSort(graph: Graph, node: BoundOf<"sort">, input: Flow, needs: Schema, wanted: Schema): Flow {
  let flow = input;
  if (!isSingle(input)) {
    const key = `${sortKeyOf(node.order)}[:${KEY_BYTES}]`;
    const sampled = graph.send(input, needs, { kind: "none", sampleKey: key });
    const stored = { parts: [graph.receive(graph.newStage(false), input, sampled)], work: input.work };
    flow = graph.shuffle(graph.describe(stored, "partition by range"), needs, { kind: "range", key, sampled });
  }
  const query = (relation: string): string =>
    `SELECT ${columnList(wanted)} FROM ${relation} ORDER BY ${orderClause(node.order)}`;
  return graph.describe({ ...graph.map(flow, query), sorted: true }, "sort");
}

/** Each task keeps its own first rows, and one task picks among those. */
export function planLimit(graph: Graph, node: BoundOf<"limit">, input: Flow, needs: Schema): Flow {
  const isTop = node.order.length > 0;
  // Ties are settled by the other columns, so that the split cannot decide which rows are kept.
  const order = isTop
    ? `ORDER BY ${[orderClause(node.order), ...needs.map(({ name }) => identifier(name))].join(", ")}`
    : "";
  const first = (flow: Flow): Flow => ({
    ...graph.map(flow, (relation) => `SELECT ${columnList(needs)} FROM ${relation} ${order} LIMIT ${node.count}`),
    work: Math.min(flow.work, node.count * WORK_PER_ROW),
  });
  const candidates = isSingle(input) ? input : graph.gather(first(input), needs);
  return graph.describe(
    { ...first(candidates), sorted: isTop || input.sorted },
    `${isTop ? "top" : "first"} ${node.count}`,
  );
}
