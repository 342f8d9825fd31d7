import { assertDefined } from "../../base/collections.js";
import { live } from "../../optimizer/demand.js";
import { type BoundOf, type JoinKey, OTHER, SIDES, type Side, type Sides } from "../../plan/logical.js";
import type { Tuning } from "../../plan/physical.js";
import { DEFAULT_BROADCAST_SIZE } from "../../plan/sizing.js";
import type { Schema } from "../../sql/schema.js";
import { cast, columnList, identifier } from "../../sql/text.js";
import {
  canWaitFor,
  type DraftStage,
  type Flow,
  type Graph,
  inOneTask,
  isSingle,
  type Part,
  stillHashedBy,
} from "./graph.js";
import { joinQuery } from "./join-query.js";

type Join = BoundOf<"join">;

/** A stage whose tasks each have the rows of both sides that may match. */
type Meeting = Sides<string> & { readonly stage: DraftStage };

/** However many filters a side has passed, so that a wrong guess still leaves it small enough for a task. */
const LEAST_KEPT = 1 / 4;

export function planJoin(
  graph: Graph,
  node: Join,
  flows: Sides<Flow>,
  needs: Sides<Schema>,
  wanted: Schema,
  tuning: Tuning,
): Flow {
  const columns = live(node.columns, wanted);
  const small = sideToBroadcast(graph, node, flows, tuning);
  const meetings = small ? broadcast(graph, small, flows, needs) : [shuffle(graph, node, flows, needs)];
  // A side whose unmatched rows are kept must see all the rows of the other that they could match.
  const dealt = small ? [OTHER[small]] : SIDES.filter((side) => !keepsUnmatched(node, OTHER[side]));
  const parts = meetings.map(({ stage, ...relations }) => {
    const step = { inputs: [relations.left, relations.right], query: joinQuery(node, relations, needs, columns) };
    return graph.addStep(
      stage,
      { kind: "sql", ...step },
      dealt.map((side) => relations[side]),
    );
  });

  const { left, right } = flows;
  const narrows = node.type === "inner" || node.type === "semi";
  // Not after a shuffle: what relied on its keys would keep a hot one from being split.
  const stays = small && flows[OTHER[small]].parts[0]?.stage === parts[0]?.stage ? OTHER[small] : undefined;
  const flow = {
    parts,
    work: left.work + (onlyFilters(node) ? 0 : right.work),
    kept: node.type === "full" ? 1 : (left.kept ?? 1) * (narrows ? (right.kept ?? 1) : 1),
    hashedBy: stays && stillHashedBy(flows[stays], columns, (column) => column[stays]),
  };
  return graph.describe(flow, small && !isSingle(flow) ? "broadcast join" : "join");
}

function onlyFilters({ type }: Join): boolean {
  return type === "semi" || type === "anti";
}

/** Or, for a semi join, keeps each row once however many it matches. */
function keepsUnmatched({ type }: Join, side: Side): boolean {
  return type === "full" || (type !== "inner" && side === "left");
}

/** A side whose unmatched rows are kept cannot be broadcast: each task would find other rows unmatched. */
function sideToBroadcast(graph: Graph, node: Join, flows: Sides<Flow>, tuning: Tuning): Side | undefined {
  if (inOneTask([flows.left, flows.right]) || node.broadcast) return "right";
  if (node.type === "full") return undefined;
  const sizeOf = ({ work, kept = 1 }: Flow): number => work * Math.max(kept, LEAST_KEPT);
  const smaller = node.type === "inner" && sizeOf(flows.left) < sizeOf(flows.right) ? "left" : "right";
  if (node.keys.length === 0) return smaller;
  const limit = node.broadcast === false ? 0 : (tuning.broadcastSize ?? DEFAULT_BROADCAST_SIZE);
  const fits = sizeOf(flows[smaller]) < limit;
  return fits && graph.canBroadcast(flows[smaller], flows[OTHER[smaller]]) ? smaller : undefined;
}

function broadcast(graph: Graph, small: Side, flows: Sides<Flow>, needs: Sides<Schema>): Meeting[] {
  const large = OTHER[small];
  const ready = graph.canBroadcast(flows[small], flows[large]);
  const target = ready ? flows[large] : graph.handOver(flows[large], needs[large]);
  const copies = graph.broadcast(flows[small], needs[small], target);
  return target.parts.map((part, index) => meeting(large, part, assertDefined(copies[index])));
}

/** A side that is hashed by the keys already stays where it is, and the other comes to it. */
function shuffle(graph: Graph, node: Join, flows: Sides<Flow>, needs: Sides<Schema>): Meeting {
  const bring = (side: Side, stage: DraftStage, by: readonly JoinKey[]): string => {
    const keys = by.map(({ [side]: { name, type: own }, type }) =>
      own === type ? identifier(name) : cast(identifier(name), type),
    );
    const onlyKeysMatter = side === "right" && onlyFilters(node) && !node.condition;
    const distinct = (relation: string): string => `SELECT DISTINCT ${columnList(needs.right)} FROM ${relation}`;
    const flow = onlyKeysMatter ? graph.map(flows.right, distinct) : flows[side];
    const part = graph.receive(stage, flow, graph.send(flow, needs[side], { kind: "hash", keys }));
    graph.allowDividing(part);
    return part.relation;
  };
  for (const side of SIDES) {
    const keys = keysAsHashed(node, side, flows[side]);
    const part = assertDefined(flows[side].parts[0]);
    if (!keys || !graph.canJoinIn(part) || !canWaitFor(part.stage, flows[OTHER[side]])) continue;
    graph.relyOnKeys(flows[side]);
    return meeting(side, part, bring(OTHER[side], part.stage, keys));
  }
  const stage = graph.newStage(false);
  return { stage, left: bring("left", stage, node.keys), right: bring("right", stage, node.keys) };
}

/** The join's keys in the order in which a side is hashed, if it is hashed by just those, in the same types. */
function keysAsHashed({ keys }: Join, side: Side, flow: Flow): JoinKey[] | undefined {
  if (isSingle(flow) || flow.hashedBy?.length !== keys.length) return undefined;
  const found = flow.hashedBy.map((name) => keys.find((key) => key[side].name === name && key[side].type === key.type));
  return found.every((key) => key !== undefined) ? found : undefined;
}

function meeting(side: Side, { stage, relation }: Part, other: string): Meeting {
  return side === "left" ? { stage, left: relation, right: other } : { stage, left: other, right: relation };
}
