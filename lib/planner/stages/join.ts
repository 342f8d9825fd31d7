import { assertDefined } from "../../base/collections.js";
import { idsOf } from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import { type JoinKey, OTHER, type PlanOf, SIDES, type Side, type Sides } from "../../plan/logical.js";
import type { Tuning } from "../../plan/physical.js";
import { DEFAULT_BROADCAST_SIZE } from "../../plan/sizing.js";
import {
  afterCopying,
  type DraftStage,
  type Fragment,
  type HashPartitioning,
  inOneTask,
  isSingle,
  type Part,
} from "./fragment.js";
import { canWaitFor, hashing, type StageGraph } from "./graph.js";
import { joinQuery } from "./join-query.js";

type Join = PlanOf<"join">;

/** A stage whose tasks each have the rows of both sides that may match. */
type Meeting = Sides<string> & { readonly stage: DraftStage };

interface Strategy {
  readonly meetings: readonly Meeting[];
  readonly hashedBy?: HashPartitioning;
}

/** However many filters a side has passed, so that a wrong estimate still leaves it small enough for a task. */
const LEAST_SELECTIVITY = 1 / 4;

export function planJoin(graph: StageGraph, node: Join, sides: Sides<Fragment>, tuning: Tuning): Fragment {
  const small = sideToBroadcast(graph, node, sides, tuning);
  const { meetings, hashedBy } = small
    ? broadcast(graph, small, sides)
    : node.keys.length > 0
      ? shuffle(graph, node, sides)
      : gather(graph, sides);
  // A side whose unmatched rows are kept must see all the rows of the other that they could match.
  const splittable = small ? [OTHER[small]] : SIDES.filter((side) => !needsAllMatches(node, OTHER[side]));
  const query = joinQuery(node);
  const parts = meetings.map(({ stage, ...relations }) => {
    const step = { kind: "sql", inputs: [relations.left, relations.right], query } as const;
    return graph.addStep(
      stage,
      step,
      splittable.map((side) => relations[side]),
      node.conditions.some(isVolatile),
    );
  });

  const { left, right } = sides;
  const narrows = node.type === "inner" || node.type === "semi";
  // A key that the join pads with nulls no longer says where its row is.
  const intact = idsOf(node.type === "full" ? [] : node.type === "inner" ? node.output : node.left.output);
  const fragment: Fragment = {
    parts,
    columns: node.output,
    work: left.work + (onlyFilters(node) ? 0 : right.work),
    selectivity: node.type === "full" ? 1 : (left.selectivity ?? 1) * (narrows ? (right.selectivity ?? 1) : 1),
    unknownSize: left.unknownSize || (right.unknownSize && !onlyFilters(node)),
    hashedBy: afterCopying(hashedBy, (id) => (intact.has(id) ? [id] : [])),
  };
  return graph.describe(fragment, small && !isSingle(fragment) ? "broadcast join" : "join");
}

function onlyFilters({ type }: Join): boolean {
  return type === "semi" || type === "anti" || type === "mark";
}

/** What becomes of a row of this side depends on all its matches: on whether there is one, or which is the nearest. */
function needsAllMatches({ type, asOf }: Join, side: Side): boolean {
  return type === "full" || (side === "left" && (type !== "inner" || asOf !== undefined));
}

/** A side whose unmatched rows are kept cannot be broadcast: each task would find other rows unmatched. */
function sideToBroadcast(graph: StageGraph, node: Join, sides: Sides<Fragment>, tuning: Tuning): Side | undefined {
  if (inOneTask([sides.left, sides.right]) || node.broadcast) return "right";
  if (node.type === "full") return undefined;
  const sizeOf = ({ work, selectivity = 1, unknownSize }: Fragment): number =>
    unknownSize ? Infinity : work * Math.max(selectivity, LEAST_SELECTIVITY);
  const smaller = !needsAllMatches(node, "left") && sizeOf(sides.left) < sizeOf(sides.right) ? "left" : "right";
  if (node.keys.length === 0) return smaller;
  const limit = node.broadcast === false ? 0 : (tuning.broadcastSize ?? DEFAULT_BROADCAST_SIZE);
  return sizeOf(sides[smaller]) < limit && graph.canBroadcast(sides[smaller], sides[OTHER[smaller]])
    ? smaller
    : undefined;
}

function broadcast(graph: StageGraph, small: Side, sides: Sides<Fragment>): Strategy {
  const large = OTHER[small];
  const target = graph.canBroadcast(sides[small], sides[large]) ? sides[large] : graph.handOver(sides[large]);
  const copies = graph.broadcast(sides[small], target);
  return {
    meetings: target.parts.map((part, index) => meeting(large, part, assertDefined(copies[index]))),
    hashedBy: target.hashedBy,
  };
}

function gather(graph: StageGraph, { left, right }: Sides<Fragment>): Strategy {
  const [first, second] = graph.gatherAll([left, right]) as [Part, Part];
  first.stage.fallback = "a full join with no equal keys";
  return { meetings: [meeting("left", first, second.relation)] };
}

/** A side that is hashed by the keys already stays where it is, and the other comes to it. */
function shuffle(graph: StageGraph, node: Join, sides: Sides<Fragment>): Strategy {
  const bring = (side: Side, stage: DraftStage, keys: readonly JoinKey[]): string => {
    const own = sides[side];
    const onlyKeysMatter = side === "right" && onlyFilters(node) && node.conditions.length === 0;
    const rows = onlyKeysMatter ? graph.map(own, own.columns, (from) => `SELECT DISTINCT * FROM ${from}`) : own;
    const part = graph.receive(
      stage,
      rows,
      graph.send(
        rows,
        hashing(
          rows,
          keys.map((key) => key[side]),
        ),
      ),
    );
    graph.allowSplitting(part);
    return part.relation;
  };
  const hashedBy = (keys: readonly JoinKey[]): HashPartitioning => ({
    keys: keys.map(({ left, right }) => [left.id, right.id]),
    splitsSkew: true,
  });
  for (const side of SIDES) {
    const keys = keysAsHashed(node, side, sides[side]);
    const part = assertDefined(sides[side].parts[0]);
    if (!keys || !graph.canJoinIn(part) || !canWaitFor(part.stage, sides[OTHER[side]])) continue;
    return { meetings: [meeting(side, part, bring(OTHER[side], part.stage, keys))], hashedBy: hashedBy(keys) };
  }
  const stage = graph.newStage(false);
  return {
    meetings: [{ stage, left: bring("left", stage, node.keys), right: bring("right", stage, node.keys) }],
    hashedBy: hashedBy(node.keys),
  };
}

/** The join's keys in the order in which a side is hashed, if it is hashed by just those. */
function keysAsHashed({ keys }: Join, side: Side, fragment: Fragment): JoinKey[] | undefined {
  if (isSingle(fragment) || fragment.parts.length > 1 || fragment.hashedBy?.keys.length !== keys.length)
    return undefined;
  const found = fragment.hashedBy.keys.map((ids) => keys.find((key) => ids.includes(key[side].id)));
  return found.every((key) => key !== undefined) ? found : undefined;
}

function meeting(side: Side, { stage, relation }: Part, other: string): Meeting {
  return side === "left" ? { stage, left: relation, right: other } : { stage, left: other, right: relation };
}
