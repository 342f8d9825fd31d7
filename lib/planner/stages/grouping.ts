import { assertDefined } from "../../base/collections.js";
import { live } from "../../optimizer/demand.js";
import { type BoundOf, type Computed, orderClause } from "../../plan/logical.js";
import { LEAST_UDF_WORK } from "../../plan/sizing.js";
import { namesOf, type Schema } from "../../sql/schema.js";
import { columnList, identifier, named, selectList } from "../../sql/text.js";
import { type Flow, type Graph, isSingle, stillHashedBy } from "./graph.js";

export function computedList(columns: readonly Computed[]): string {
  return selectList(columns.map((column) => named(column.sql, column.name)));
}

export const copiedFrom = (column: Computed): string | undefined => column.copyOf?.name;

function isGrouped(flow: Flow, keys: Schema): boolean {
  return isSingle(flow) || (flow.hashedBy?.every((name) => namesOf(keys).includes(name)) ?? false);
}

export function hashOn(graph: Graph, flow: Flow, columns: Schema, keys: Schema, partitions?: number): Flow {
  const partitioning = { kind: "hash", keys: namesOf(keys).map(identifier) } as const;
  const shuffled = graph.shuffle(flow, columns, partitioning, partitions);
  for (const part of shuffled.parts) graph.allowDividing(part);
  return { ...shuffled, hashedBy: namesOf(keys) };
}

/** Brings the rows of each key into one task, unless they are there already. */
function grouped(graph: Graph, flow: Flow, columns: Schema, keys: Schema): Flow {
  if (isGrouped(flow, keys)) return graph.relyOnKeys(flow);
  return keys.length > 0 ? graph.relyOnKeys(hashOn(graph, flow, columns, keys)) : graph.gather(flow, columns);
}

export function planAggregate(
  graph: Graph,
  node: BoundOf<"aggregate">,
  input: Flow,
  needs: Schema,
  wanted: Schema,
): Flow {
  const { keys } = node;
  const columns = live(node.columns, wanted);
  const aggregate = (flow: Flow, items: readonly { name: string; sql: string }[]): Flow => {
    const list = [...namesOf(keys).map(identifier), ...items.map((item) => named(item.sql, item.name))];
    // With no keys there is one row, even if none of its columns is wanted.
    const groupBy = keys.length > 0 ? `GROUP BY ${columnList(keys)}` : "GROUP BY ()";
    const mapped = graph.map(flow, (relation) => `SELECT ${selectList(list)} FROM ${relation} ${groupBy}`);
    return { ...mapped, work: keys.length > 0 ? flow.work : 0, hashedBy: flow.hashedBy };
  };
  const action = node.columns.length > 0 ? "aggregate" : "distinct";
  if (isGrouped(input, keys) || columns.some((column) => !column.parts)) {
    return graph.describe(aggregate(grouped(graph, input, needs, keys), columns), action);
  }
  const all = columns.flatMap((column) => assertDefined(column.parts).partials);
  const partials = [...new Map(all.map((partial) => [partial.name, partial])).values()];
  const partial = graph.describe({ ...aggregate(input, partials), hashedBy: undefined }, `partial ${action}`);
  const together = grouped(graph, partial, [...keys, ...partials.map(({ name, type }) => ({ name, type }))], keys);
  return graph.describe(
    aggregate(
      together,
      columns.map(({ name, parts }) => ({ name, sql: assertDefined(parts).merge })),
    ),
    action,
  );
}

export function planWindow(graph: Graph, node: BoundOf<"window">, input: Flow, needs: Schema, wanted: Schema): Flow {
  const columns = live(node.columns, wanted);
  const together = grouped(graph, input, needs, node.keys);
  const flow = graph.map(together, (relation) => `SELECT ${computedList(columns)} FROM ${relation}`);
  return graph.describe({ ...flow, hashedBy: stillHashedBy(together, columns, copiedFrom) }, "window");
}

export function planCode(graph: Graph, node: BoundOf<"code">, inputs: readonly Flow[], needs: readonly Schema[]): Flow {
  const [input, ...tables] = inputs as [Flow, ...Flow[]];
  const [columns, ...tableColumns] = needs as [Schema, ...Schema[]];
  const { groups } = node;
  let flow = input;
  if (groups) {
    const worthSpreading = isSingle(flow) && flow.work > LEAST_UDF_WORK && groups.keys.length > 0;
    flow = worthSpreading ? hashOn(graph, flow, columns, groups.keys) : grouped(graph, flow, columns, groups.keys);
  }
  if (tables.some((table) => !graph.canBroadcast(table, flow))) {
    flow = groups?.keys.length ? hashOn(graph, flow, columns, groups.keys) : graph.handOver(flow, columns);
  }
  if (groups) graph.relyOnKeys(flow);
  const relations = tables.map((table, index) => graph.broadcast(table, assertDefined(tableColumns[index]), flow));
  const parts = flow.parts.map(({ stage, relation: rows }, part) => {
    const named = node.broadcast.map(({ name }, index) => [name, assertDefined(relations[index]?.[part])] as const);
    const step = {
      kind: "code",
      inputs: [rows, ...named.map(([, table]) => table)],
      code: node.code,
      oneAtATime: node.oneAtATime,
      groups: groups && { keys: namesOf(groups.keys), order: orderClause(groups.order) },
      tables: Object.fromEntries(named),
    } as const;
    return graph.addStep(stage, step, [rows]);
  });
  return graph.describe({ parts, work: flow.work }, groups ? "mapGroups" : "mapBatches");
}
