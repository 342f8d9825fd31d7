import { known } from "../../base/collections.js";
import { findColumn, HIDDEN, type Schema } from "../../sql/schema.js";
import { cast, identifier, named, selectList } from "../../sql/text.js";
import type { BoundOf, Joined } from "../bound.js";
import { live } from "../demand.js";
import type { Tuning } from "../plan.js";
import { DEFAULT_BROADCAST_SIZE } from "../sizing.js";
import { type Flow, type Graph, isSingle } from "./graph.js";

type Join = BoundOf<"join">;
type Side = "left" | "right";
type Sides<T> = Readonly<Record<Side, T>>;

const OTHER: Sides<Side> = { left: "right", right: "left" };

export function planJoin(
  graph: Graph,
  node: Join,
  flows: Sides<Flow>,
  needs: Sides<Schema>,
  wanted: Schema,
  tuning: Tuning,
): Flow {
  const filters = node.type === "semi" || node.type === "anti";
  const work = flows.left.work + (filters ? 0 : flows.right.work);
  const query = (relations: Sides<string>): string => joinQuery(node, relations, needs, live(node.columns, wanted));

  const small = sideToBroadcast(graph, node, flows, tuning);
  if (small) {
    const large = OTHER[small];
    const ready = graph.canBroadcast(flows[small], flows[large]);
    const target = ready ? flows[large] : graph.handOver(flows[large], needs[large]);
    const copies = graph.broadcast(flows[small], needs[small], target);
    const parts = target.parts.map(({ stage, relation }, index) => {
      const copy = known(copies[index]);
      const relations = small === "right" ? { left: relation, right: copy } : { left: copy, right: relation };
      return graph.addQuery(stage, [relation, copy], query(relations));
    });
    return graph.describe({ parts, work }, isSingle(target) ? "join" : "broadcast join");
  }

  const stage = graph.newStage(false);
  const receive = (side: Side): string => {
    const keys = node.keys.map(({ [side]: { name, type: own }, type }) =>
      own === type ? identifier(name) : cast(identifier(name), type),
    );
    return graph.receive(stage, flows[side], graph.send(flows[side], needs[side], { kind: "hash", keys })).relation;
  };
  const relations = { left: receive("left"), right: receive("right") };
  return graph.describe(
    { parts: [graph.addQuery(stage, [relations.left, relations.right], query(relations))], work },
    "join",
  );
}

/** A side whose unmatched rows are kept cannot be broadcast: each task would find other rows unmatched. */
function sideToBroadcast(graph: Graph, node: Join, flows: Sides<Flow>, tuning: Tuning): Side | undefined {
  const together =
    isSingle(flows.left) && isSingle(flows.right) && flows.left.parts[0]?.stage === flows.right.parts[0]?.stage;
  if (together || node.broadcast) return "right";
  if (node.type === "full") return undefined;
  const smaller = node.type === "inner" && flows.left.work < flows.right.work ? "left" : "right";
  if (node.keys.length === 0) return smaller;
  const limit = node.broadcast === false ? 0 : (tuning.broadcastSize ?? DEFAULT_BROADCAST_SIZE);
  return flows[smaller].work < limit && graph.canBroadcast(flows[smaller], flows[OTHER[smaller]]) ? smaller : undefined;
}

function joinQuery(node: Join, relations: Sides<string>, needs: Sides<Schema>, columns: readonly Joined[]): string {
  // A right column with a left one's name gets another, so that the job's own condition needs no prefixes.
  const rightName = (name: string): string => (findColumn(node.left.schema, name) ? `${HIDDEN}right_${name}` : name);
  const left = `(SELECT ${selectList(needs.left.map(({ name }) => identifier(name)))} FROM ${relations.left})`;
  const rightList = needs.right.map(({ name }) => named(identifier(name), rightName(name)));
  const right = `(SELECT ${rightList.join(", ") || `true AS ${HIDDEN}right`} FROM ${relations.right})`;

  const equalities = node.keys.map(
    (key) => `${cast(identifier(key.left.name), key.type)} = ${cast(identifier(rightName(key.right.name)), key.type)}`,
  );
  const conditions = [...equalities, node.condition?.sql ?? "true"];
  const list = columns.map((column) => {
    const names = [column.left, column.right && rightName(column.right)].flatMap((name) =>
      name ? identifier(name) : [],
    );
    return named(
      names.length > 1 ? `coalesce(${names.map((name) => cast(name, column.type))})` : names.join(),
      column.name,
    );
  });
  return `SELECT ${selectList(list)} FROM ${left} ${node.type.toUpperCase()} JOIN ${right} ON ${conditions.join(" AND ")}`;
}
