import { type BoundOf, type Ordering, orderClause } from "../../plan/logical.js";
import type { Schema } from "../../sql/schema.js";
import { sortKeyOf } from "../../sql/sort-key.js";
import { columnList, identifier } from "../../sql/text.js";
import { type Flow, type Graph, isSingle } from "./graph.js";

const WORK_PER_ROW = 200;

/** Ties are settled by the other columns, so that the order in which the rows came cannot decide them. */
function totalOrder(order: readonly Ordering[], columns: Schema): string {
  return [orderClause(order), ...columns.map(({ name }) => identifier(name))].join(", ");
}

/** The rows are stored and sampled, dealt out by ranges of the key, and then sorted within each range. */
export function planSort(graph: Graph, node: BoundOf<"sort">, input: Flow, needs: Schema, wanted: Schema): Flow {
  let flow = input;
  if (!isSingle(input)) {
    const key = sortKeyOf(node.order);
    const sampled = graph.send(input, needs, { kind: "none", sampleKey: key });
    const stored = { parts: [graph.receive(graph.newStage(false), input, sampled)], work: input.work };
    flow = graph.shuffle(graph.describe(stored, "partition by range"), needs, { kind: "range", key, sampled });
  }
  const order = flow.parts[0]?.stage.anyOrder ? totalOrder(node.order, needs) : orderClause(node.order);
  const query = (relation: string): string => `SELECT ${columnList(wanted)} FROM ${relation} ORDER BY ${order}`;
  return graph.describe({ ...graph.map(flow, query), sorted: true }, "sort");
}

/** Each task keeps its own first rows, and one task picks among those. */
export function planLimit(graph: Graph, node: BoundOf<"limit">, input: Flow, needs: Schema): Flow {
  const isTop = node.order.length > 0;
  const order = isTop ? `ORDER BY ${totalOrder(node.order, needs)}` : "";
  const first = (flow: Flow): Flow => ({
    ...graph.map(flow, (relation) => `SELECT ${columnList(needs)} FROM ${relation} ${order} LIMIT ${node.count}`),
    work: Math.min(flow.work, node.count * WORK_PER_ROW),
    kept: undefined,
  });
  const candidates = isSingle(input) ? input : graph.gather(first(input), needs);
  return graph.describe(
    { ...first(candidates), sorted: isTop || input.sorted },
    `${isTop ? "top" : "first"} ${node.count}`,
  );
}
