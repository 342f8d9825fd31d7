/*
 * FROM sales, customer, date WHERE sales.c = customer.c AND sales.d = date.d AND date.year = 2000
 * becomes
 * FROM (sales JOIN (FROM date WHERE year = 2000) USING (d)) JOIN customer USING (c)
 *
 * Of a group of SQL's inner joins, the two inputs that a condition connects, and whose join is estimated to be the
 * smallest, are joined first, and so on (greedy operator ordering). The larger of each two is on the left.
 */
import { assertDefined, groupBy } from "../../base/collections.js";
import { filter, join } from "../../plan/builders.js";
import { type Expression, operandsOf } from "../../plan/expression.js";
import { canThrow, isVolatile } from "../../plan/expression-properties.js";
import { columnsIn } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { inputsOf } from "../../plan/operators.js";
import { nodesOf, sharedNodes, transformUp } from "../../plan/traversal.js";
import { CardinalityEstimator } from "../cardinality.js";
import { Equivalences } from "../equivalences.js";
import type { Rule } from "../rule.js";

/** Inner joins that may be done in any order. A shared plan can be among the inputs twice. */
interface JoinGroup {
  readonly inputs: readonly LogicalPlan[];
  readonly conditions: readonly Expression[];
}

/** A join that could be done next: of the inputs at two positions. */
interface Candidate {
  readonly pair: readonly number[];
  readonly conditions: readonly Expression[];
  /** 0 with a key, 1 if every pair of rows must be tested, 2 for a cross product. */
  readonly rank: number;
  readonly rows: number;
}

export const reorderJoins: Rule = {
  name: "ReorderJoins",
  apply(plans) {
    const shared = sharedNodes(plans);
    const belowTop = new Set(
      nodesOf(plans)
        .filter(isReorderable)
        .flatMap(inputsOf)
        .filter((input) => isReorderable(input) && !shared.has(input)),
    );
    const groups = new Map<LogicalPlan, JoinGroup>();
    const groupOf = (node: LogicalPlan): JoinGroup => groups.get(node) ?? { inputs: [node], conditions: [] };
    const estimator = new CardinalityEstimator();
    return transformUp(plans, (node, original) => {
      if (!isReorderable(node)) return node;
      const [left, right] = [groupOf(node.left), groupOf(node.right)];
      const group = {
        inputs: [...left.inputs, ...right.inputs],
        conditions: [...left.conditions, ...right.conditions, ...node.conditions],
      };
      if (!belowTop.has(original)) return ordered(group, estimator);
      groups.set(node, group);
      return node;
    });
  },
};

function isReorderable(node: LogicalPlan): node is PlanOf<"join"> {
  return node.kind === "join" && node.type === "inner" && node.reorderable === true;
}

/** A condition that can throw waits for every join that may have guarded it. An equality is needed as a key. */
function mustWait(condition: Expression): boolean {
  return isVolatile(condition) || (canThrow(condition) && !operandsOf(condition, "="));
}

function ordered(group: JoinGroup, estimator: CardinalityEstimator): LogicalPlan {
  let { inputs } = group;
  const equivalences = new Equivalences(
    group.conditions.filter((condition) => !mustWait(condition)),
    inputs,
  );
  let { conditions } = equivalences;
  while (inputs.length > 1) {
    const next = cheapestJoin({ inputs, conditions }, equivalences, estimator);
    const [left, right] = next.pair
      .map((at) => assertDefined(inputs[at]))
      .sort((a, b) => estimator.rowsOf(b) - estimator.rowsOf(a));
    inputs = [
      join("inner", assertDefined(left), assertDefined(right), equivalences.withoutRedundant(next.conditions), {
        reorderable: true,
      }),
      ...inputs.filter((_, at) => !next.pair.includes(at)),
    ];
    conditions = conditions.filter((condition) => !next.conditions.includes(condition));
  }
  return filter(assertDefined(inputs[0]), group.conditions.filter(mustWait));
}

/** Tries each two inputs that a condition connects, and the two smallest, which are the cheapest cross product. */
function cheapestJoin(
  { inputs, conditions }: JoinGroup,
  equivalences: Equivalences,
  estimator: CardinalityEstimator,
): Candidate {
  const ascending = (positions: Iterable<number>): number[] => [...new Set(positions)].sort((a, b) => a - b);
  const rowsAt = (at: number): number => estimator.rowsOf(assertDefined(inputs[at]));
  const owners = new Map(inputs.flatMap(({ output }, at) => output.map(({ id }) => [id, at])));
  const inputsRead = (condition: Expression): number[] =>
    ascending(columnsIn([condition]).map(({ id }) => assertDefined(owners.get(id))));
  const byInputs = groupBy(conditions, (condition) => inputsRead(condition).join());
  const reading = (positions: readonly number[]): Expression[] => byInputs.get(positions.join()) ?? [];

  const candidate = (pair: readonly number[]): Candidate => {
    const linking = reading(pair);
    const own = [...linking, ...pair.flatMap((at) => reading([at])), ...reading([])];
    const [fewer = 1, more = 1] = pair.map(rowsAt).sort((a, b) => a - b);
    const hasKey = linking.some((condition) => operandsOf(condition, "=", "IS NOT DISTINCT FROM"));
    // Testing every pair is as cheap as a key only against a single row.
    const isCheap = hasKey || (linking.length > 0 && fewer <= 1) || more <= 1;
    const rank = isCheap ? 0 : linking.length > 0 ? 1 : 2;
    return {
      pair,
      conditions: own,
      rank,
      rows: fewer * more * estimator.joinSelectivity(equivalences.withoutRedundant(own)),
    };
  };
  const smallest = ascending([...inputs.keys()].sort((a, b) => rowsAt(a) - rowsAt(b)).slice(0, 2));
  const linked = conditions.map(inputsRead).filter((read) => read.length === 2);
  const pairs = [...linked, smallest].sort(([a = 0, b = 0], [c = 0, d = 0]) => a - c || b - d);
  return assertDefined(pairs.map(candidate).sort((a, b) => a.rank - b.rank || a.rows - b.rows)[0]);
}
