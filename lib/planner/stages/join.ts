import { assertDefined } from "../../base/collections.js";
import type { CardinalityEstimator } from "../../optimizer/cardinality.js";
import { idsOf } from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import { OTHER, type PlanOf, SIDES, type Side, type Sides } from "../../plan/logical.js";
import type { Conditional, RuntimeFilter, Tuning } from "../../plan/physical.js";
import { DEFAULT_BROADCAST_SIZE, MOST_BROADCAST_WORK, worthBroadcastingTo } from "../../plan/sizing.js";
import { hasUsableBounds } from "../../sql/pruning.js";
import { schemaOf } from "./column-names.js";
import { afterCopying, type Fragment, inOneTask, isSingle } from "./fragment.js";
import { canWaitFor, type StageGraph } from "./graph.js";
import { joinQuery } from "./join-query.js";
import {
  adaptive,
  broadcast,
  gather,
  onlyFilters,
  rowsToSend,
  type Strategy,
  shuffle,
  sideInPlace,
} from "./join-strategies.js";

type Join = PlanOf<"join">;

export interface JoinSetting {
  readonly graph: StageGraph;
  readonly estimator: CardinalityEstimator;
  readonly tuning: Tuning;
}

/** A value takes about 4 bytes of Parquet. */
const WORK_PER_VALUE = 16;
/** A join that is estimated to give more rows than this many times its larger side's is not trusted to be small. */
const MOST_GROWTH = 2;
const MUCH_SMALLER = 2;

export function planJoin(node: Join, sides: Sides<Fragment>, setting: JoinSetting): Fragment {
  const { graph, estimator } = setting;
  if (node.optional && !inOneTask([sides.left, sides.right])) return planKeyList(node, sides, setting);
  const { meetings, hashedBy } = strategyFor(node, sides, setting);
  const query = joinQuery(node);
  const parts = meetings.map(({ stage, broadcast: whole, ...relations }) => {
    // A side whose unmatched rows are kept must see all the rows of the other that they could match.
    const splittable = whole ? [OTHER[whole]] : SIDES.filter((side) => !needsAllMatches(node, OTHER[side]));
    const step = { kind: "sql", inputs: [relations.left, relations.right], query } as const;
    const part = graph.addStep(
      stage,
      step,
      splittable.map((side) => relations[side]),
      node.conditions.some(isVolatile),
    );
    graph.describe({ parts: [part] }, whole && !stage.single ? "broadcast join" : "join");
    return part;
  });

  const { left, right } = sides;
  const narrows = node.type === "inner" || node.type === "semi";
  // A key that the join pads with nulls no longer says where its row is.
  const intact = idsOf(node.type === "full" ? [] : node.type === "inner" ? node.output : node.left.output);
  const grows =
    !onlyFilters(node) &&
    estimator.rowsOf(node) > MOST_GROWTH * Math.max(...SIDES.map((side) => estimator.rowsOf(node[side])));
  const whole = meetings[0]?.broadcast;
  return {
    parts,
    columns: node.output,
    work: left.work + (onlyFilters(node) ? 0 : right.work),
    selectivity: node.type === "full" ? 1 : (left.selectivity ?? 1) * (narrows ? (right.selectivity ?? 1) : 1),
    unknownSize: left.unknownSize || (right.unknownSize && !onlyFilters(node)) || grows,
    hashedBy: afterCopying(hashedBy, (id) => (intact.has(id) ? [id] : [])),
    origins: whole && sides[OTHER[whole]].origins,
  };
}

/** What becomes of a row of this side depends on all its matches: on whether there is one, or which is the nearest. */
function needsAllMatches({ type, asOf }: Join, side: Side): boolean {
  return type === "full" || (side === "left" && (type !== "inner" || asOf !== undefined));
}

function strategyFor(node: Join, sides: Sides<Fragment>, { graph, estimator, tuning }: JoinSetting): Strategy {
  const broadcasting = (small: Side): Strategy => {
    const { constant } = sides[small];
    const exchange = graph.exchanges.length;
    const isInPlace = graph.canBroadcast(sides[small], sides[OTHER[small]]) && !isSingle(sides[OTHER[small]]);
    const strategy = broadcast(graph, small, sides);
    if (isInPlace) filterScan(graph, node, small, sides, constant ? { query: constant } : { exchange });
    return strategy;
  };
  if (inOneTask([sides.left, sides.right]) || node.broadcast) return broadcasting("right");
  if (node.type === "full")
    return node.keys.length > 0 ? shuffle(graph, node, sides, sideInPlace(graph, node, sides)) : gather(graph, sides);

  const estimate = (side: Side): number => estimator.rowsOf(node[side]) * node[side].output.length * WORK_PER_VALUE;
  // A side whose unmatched rows are kept cannot be broadcast: each task would find other rows unmatched.
  const allowed = (["right", "left"] as const).filter((side) => !needsAllMatches(node, side));
  const [likely = "right"] = allowed.toSorted((a, b) => estimate(a) - estimate(b));
  const limit = node.broadcast === false ? 0 : (tuning.broadcastSize ?? DEFAULT_BROADCAST_SIZE);
  const [surely] = allowed
    .filter((side) => !sides[side].unknownSize && sides[side].work < limit)
    .sort((a, b) => sides[a].work - sides[b].work);
  if (node.keys.length === 0) return broadcasting(surely ?? likely);

  const canSend = (side: Side): boolean => graph.canBroadcast(sides[side], sides[OTHER[side]]);
  // Into one task a broadcast would bring a large side's whole join.
  if (surely && canSend(surely) && (surely === likely || !isSingle(sides[likely]) || !sides[likely].unknownSize))
    return broadcasting(surely);
  const stays = sideInPlace(graph, node, sides);
  const large = sides[OTHER[likely]];
  // Measuring a side that could stay costs a pass over it, and may save shuffling the other.
  const isWorthMeasuring = !stays || (stays === likely && estimate(likely) * MUCH_SMALLER < estimate(OTHER[likely]));
  if (
    limit === 0 ||
    !isWorthMeasuring ||
    !large.parts.every(({ stage }) => canWaitFor(stage, sides[likely])) ||
    (isSingle(large) && large.unknownSize)
  )
    return shuffle(graph, node, sides, stays);
  const mostWork = tuning.broadcastSize ?? worthBroadcastingTo(large.work, large.selectivity ?? 1);
  const strategy = adaptive(graph, node, likely, sides, { mostWork, expected: estimate(likely) < mostWork });
  filterScan(graph, node, likely, sides, { exchange: strategy.whole }, [[strategy.choice, true]]);
  return strategy;
}

/** Has the keys of a broadcast side prune the scan that the other side's keys come from. */
function filterScan(
  graph: StageGraph,
  node: Join,
  small: Side,
  sides: Sides<Fragment>,
  keys: RuntimeFilter["keys"],
  when: Conditional["when"] = [],
): void {
  if (node.type !== "inner" && node.type !== "semi") return;
  const { columns } = sides[small];
  for (const key of node.keys.filter(({ nullsMatch }) => !nullsMatch)) {
    const origin = sides[OTHER[small]].origins?.get(key[OTHER[small]].id);
    if (!origin || !hasUsableBounds(origin.column.type) || /FLOAT|DOUBLE/.test(origin.column.type)) continue;
    const { name } = assertDefined(schemaOf(columns)[columns.findIndex(({ id }) => id === key[small].id)]);
    graph.filterScan(origin, sides[OTHER[small]], { column: origin.column, key: name, keys, when });
  }
}

/** A semi join that only saves work, and so is done only if its keys turn out few enough to broadcast. */
function planKeyList(node: Join, sides: Sides<Fragment>, { graph, tuning }: JoinSetting): Fragment {
  const { left, right } = sides;
  const mostWork = tuning.broadcastSize ?? MOST_BROADCAST_WORK;
  if (mostWork === 0 || !left.parts.every(({ stage }) => canWaitFor(stage, right))) return left;
  const keys = rowsToSend(graph, node, "right", right);
  const exchange = graph.send(keys, { kind: "none" });
  const choice = graph.choose({ exchange, mostWork, expected: true });
  const parts = left.parts.map(({ stage, relation }) => {
    const inputs = [relation, graph.receive(stage, keys, exchange, true).relation];
    return graph.addStep(stage, { kind: "sql", inputs, query: joinQuery(node), onlyIfSmall: choice }, [relation]);
  });
  filterScan(graph, node, "right", sides, { exchange }, [[choice, true]]);
  return { ...left, parts, selectivity: (left.selectivity ?? 1) * (right.selectivity ?? 1) };
}
