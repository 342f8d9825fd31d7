import { assertDefined } from "../../base/collections.js";
import type { Attribute } from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import { printOrdering } from "../../plan/expression-text.js";
import type { PlanOf } from "../../plan/logical.js";
import { expressionsOf } from "../../plan/operators.js";
import { LEAST_UDF_WORK } from "../../plan/sizing.js";
import { namesOf } from "../../sql/schema.js";
import { columnsOf, printerFor, selectAs } from "./column-names.js";
import { type Fragment, isHashedWithin, isSingle } from "./fragment.js";
import type { StageGraph } from "./graph.js";

export function isGrouped(fragment: Fragment, keys: readonly Attribute[]): boolean {
  return isSingle(fragment) || (isHashedWithin(fragment, keys) && !fragment.hashedBy?.splitsSkew);
}

/** Brings the rows of each key into one task, unless they are there already. */
export function grouped(graph: StageGraph, fragment: Fragment, keys: readonly Attribute[]): Fragment {
  if (isGrouped(fragment, keys)) return graph.relyOnKeys(fragment);
  return keys.length > 0 ? graph.relyOnKeys(graph.hashOn(fragment, keys)) : graph.gather(fragment);
}

export function planWindow(graph: StageGraph, node: PlanOf<"window">, input: Fragment): Fragment {
  if (node.assignments.length === 0) return input;
  const together = grouped(graph, input, node.keys);
  const values = [
    ...input.columns.map(columnsOf(input.columns)),
    ...node.assignments.map(({ expression }) => expression).map(printerFor(input.columns)),
  ];
  const query = (from: string): string => `SELECT ${selectAs(values, node.output)} FROM ${from}`;
  const rows = graph.map(together, node.output, query, expressionsOf(node).some(isVolatile) ? "volatile" : undefined);
  return graph.describe({ ...rows, hashedBy: together.hashedBy }, "window");
}

export function planUdf(graph: StageGraph, node: PlanOf<"udf">, inputs: readonly Fragment[]): Fragment {
  const [input, ...tables] = inputs as [Fragment, ...Fragment[]];
  const { groups } = node;
  let rows = input;
  if (groups) {
    const worthSpreading = isSingle(rows) && rows.work > LEAST_UDF_WORK && groups.keys.length > 0;
    rows = worthSpreading ? graph.hashOn(rows, groups.keys) : grouped(graph, rows, groups.keys);
  }
  if (tables.some((table) => !graph.canBroadcast(table, rows)))
    rows = groups?.keys.length ? graph.hashOn(rows, groups.keys) : graph.handOver(rows);
  if (groups) graph.relyOnKeys(rows);
  const relations = tables.map((table) => graph.broadcast(table, rows));
  const parts = rows.parts.map(({ stage, relation }, part) => {
    const named = node.broadcast.map(({ name }, index) => [name, assertDefined(relations[index]?.[part])] as const);
    const step = {
      kind: "code",
      inputs: [relation, ...named.map(([, table]) => table)],
      code: node.udf,
      oneAtATime: node.oneAtATime,
      speculative: node.speculative,
      groups: groups && { keys: namesOf(groups.keys), order: printOrdering(groups.order, columnsOf(input.columns)) },
      tables: Object.fromEntries(named),
    } as const;
    return graph.addStep(stage, step, [relation], true);
  });
  return graph.describe(
    { parts, columns: node.output, work: rows.work, unknownSize: true },
    groups ? "mapGroups" : "mapBatches",
  );
}
