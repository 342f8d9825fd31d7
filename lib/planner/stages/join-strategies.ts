import { assertDefined } from "../../base/collections.js";
import { type JoinKey, OTHER, type PlanOf, SIDES, type Side, type Sides } from "../../plan/logical.js";
import type { SizeChoice } from "../../plan/physical.js";
import { type DraftStage, type Fragment, type HashPartitioning, isSingle, type Part } from "./fragment.js";
import { canWaitFor, hashing, type StageGraph } from "./graph.js";

type Join = PlanOf<"join">;

/** A stage whose tasks each have the rows of both sides that may match. */
export interface Meeting extends Sides<string> {
  readonly stage: DraftStage;
  /** The side that each task has whole. */
  readonly broadcast?: Side;
}

export interface Strategy {
  readonly meetings: readonly Meeting[];
  readonly hashedBy?: HashPartitioning;
}

export function onlyFilters({ type }: Join): boolean {
  return type === "semi" || type === "anti" || type === "mark";
}

function meeting(side: Side, { stage, relation }: Part, other: string): Meeting {
  return side === "left" ? { stage, left: relation, right: other } : { stage, left: other, right: relation };
}

export function broadcast(graph: StageGraph, small: Side, sides: Sides<Fragment>): Strategy {
  const large = OTHER[small];
  const target = graph.canBroadcast(sides[small], sides[large]) ? sides[large] : graph.handOver(sides[large]);
  const copies = graph.broadcast(sides[small], target);
  return {
    meetings: target.parts.map((part, index) => ({
      ...meeting(large, part, assertDefined(copies[index])),
      broadcast: small,
    })),
    hashedBy: target.hashedBy,
  };
}

export function gather(graph: StageGraph, { left, right }: Sides<Fragment>): Strategy {
  const [first, second] = graph.gatherAll([left, right]) as [Part, Part];
  first.stage.fallback = "a full join with no equal keys";
  return { meetings: [meeting("left", first, second.relation)] };
}

/** Without repeats, if only whether a key is there matters. */
export function rowsToSend(graph: StageGraph, node: Join, side: Side, own: Fragment): Fragment {
  const onlyKeysMatter = side === "right" && onlyFilters(node) && node.conditions.length === 0;
  return onlyKeysMatter ? graph.map(own, own.columns, (from) => `SELECT DISTINCT * FROM ${from}`) : own;
}

function sendByKeys(graph: StageGraph, rows: Fragment, side: Side, keys: readonly JoinKey[]): number {
  return graph.send(
    rows,
    hashing(
      rows,
      keys.map((key) => key[side]),
    ),
  );
}

function receiveByKeys(graph: StageGraph, stage: DraftStage, rows: Fragment, exchange: number): Part {
  const part = graph.receive(stage, rows, exchange);
  graph.allowSplitting(part);
  return part;
}

function hashedBy(keys: readonly JoinKey[]): HashPartitioning {
  return { keys: keys.map(({ left, right }) => [left.id, right.id]), splitsSkew: true };
}

export function shuffle(graph: StageGraph, node: Join, sides: Sides<Fragment>, stays: Side | undefined): Strategy {
  const bring = (side: Side, stage: DraftStage, keys: readonly JoinKey[]): string => {
    const rows = rowsToSend(graph, node, side, sides[side]);
    return receiveByKeys(graph, stage, rows, sendByKeys(graph, rows, side, keys)).relation;
  };
  if (stays) {
    const [part, keys] = [assertDefined(sides[stays].parts[0]), assertDefined(keysAsHashed(node, stays, sides[stays]))];
    return { meetings: [meeting(stays, part, bring(OTHER[stays], part.stage, keys))], hashedBy: hashedBy(keys) };
  }
  const stage = graph.newStage(false);
  return {
    meetings: [{ stage, left: bring("left", stage, node.keys), right: bring("right", stage, node.keys) }],
    hashedBy: hashedBy(node.keys),
  };
}

/** A side that is hashed by the keys already can stay where it is, and have the other come to it. */
export function sideInPlace(graph: StageGraph, node: Join, sides: Sides<Fragment>): Side | undefined {
  return SIDES.find((side) => {
    const part = assertDefined(sides[side].parts[0]);
    return keysAsHashed(node, side, sides[side]) && graph.canJoinIn(part) && canWaitFor(part.stage, sides[OTHER[side]]);
  });
}

/** The join's keys in the order in which a side is hashed, if it is hashed by just those. */
function keysAsHashed({ keys }: Join, side: Side, fragment: Fragment): JoinKey[] | undefined {
  if (isSingle(fragment) || fragment.parts.length > 1 || fragment.hashedBy?.keys.length !== keys.length)
    return undefined;
  const found = fragment.hashedBy.keys.map((ids) => keys.find((key) => ids.includes(key[side].id)));
  return found.every((key) => key !== undefined) ? found : undefined;
}

/**
 * Plans both a broadcast and a shuffle. The likely small side runs first, and its measured size picks one. It is
 * written in the form that the expected choice reads, and a stage that otherwise never runs turns it into the other.
 */
export function adaptive(
  graph: StageGraph,
  node: Join,
  small: Side,
  sides: Sides<Fragment>,
  size: Omit<SizeChoice, "exchange">,
): Strategy & { readonly whole: number; readonly choice: number } {
  const large = OTHER[small];
  const rows = rowsToSend(graph, node, small, sides[small]);
  const sendWhole = (some: Fragment): number => graph.send(some, { kind: "none" });
  const sendHashed = (some: Fragment): number => sendByKeys(graph, some, small, node.keys);
  const measured = size.expected ? sendWhole(rows) : sendHashed(rows);
  const choice = graph.choose({ ...size, exchange: measured });

  const stage = graph.newStage(!size.expected);
  const again = graph.when({ ...rows, parts: [graph.receive(stage, rows, measured)] }, choice, !size.expected);
  graph.describe(
    again,
    size.expected
      ? "partition a side that is too large to broadcast"
      : "gather a side that is small enough to broadcast",
  );
  const [whole, hashed] = size.expected
    ? [
        { rows, exchange: measured },
        { rows: again, exchange: sendHashed(again) },
      ]
    : [
        { rows: again, exchange: sendWhole(again) },
        { rows, exchange: measured },
      ];

  const inPlace = graph.when(sides[large], choice, true).parts.map((part) => ({
    ...meeting(large, part, graph.receive(part.stage, whole.rows, whole.exchange, true).relation),
    broadcast: small,
  }));
  const moved = graph.when(sides[large], choice, false);
  const joining = graph.newStage(false);
  const arrived = {
    ...moved,
    parts: [receiveByKeys(graph, joining, moved, sendByKeys(graph, moved, large, node.keys))],
  };
  const [part] = graph.when(arrived, choice, false).parts;
  const shuffled = meeting(
    large,
    assertDefined(part),
    receiveByKeys(graph, joining, hashed.rows, hashed.exchange).relation,
  );
  return {
    meetings: [...inPlace, shuffled],
    hashedBy: { ...hashedBy(node.keys), onlyIn: joining },
    whole: whole.exchange,
    choice,
  };
}
