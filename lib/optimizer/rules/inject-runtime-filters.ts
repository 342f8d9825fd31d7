/*
 * FROM few JOIN (SELECT k, avg(x) FROM many GROUP BY k) USING (k)
 * becomes
 * FROM few JOIN (SELECT k, avg(x) FROM (FROM many WHERE k IN (SELECT k FROM few)) GROUP BY k) USING (k)
 *
 * Where broadcasting a join's small side would not drop the other side's rows before they move, the small side's list
 * of keys is sent to that side's scan. It goes only where a filter could, and never to a side whose unmatched rows the
 * join keeps. If the list turns out to be large, the run does without it.
 *
 * The table of a MERGE always gets the list, so that only the files that can hold one of the keys are read.
 */
import { assertDefined } from "../../base/collections.js";
import { project } from "../../plan/builders.js";
import { type Attribute, aliasOf, attributeOf, newAttribute, ref } from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import { type JoinKey, type LogicalPlan, OTHER, type PlanOf, SIDES, type Side } from "../../plan/logical.js";
import { expressionsOf, has, inputsOf, planOf, withInputs } from "../../plan/operators.js";
import { sharedNodes, transformUp } from "../../plan/traversal.js";
import { isInteger, isReadAs } from "../../sql/widening.js";
import { totalsOf } from "../../tables/outline.js";
import { CardinalityEstimator } from "../cardinality.js";
import type { Rule } from "../rule.js";

/** A list that would keep more of the rows is not worth its own stage. */
const MOST_KEPT = 1 / 4;
const LEAST_ROWS = 10_000;

/** From a join's side down to a scan: each node, and the input that the key comes from. */
interface Path {
  readonly steps: readonly (readonly [node: LogicalPlan, input: number])[];
  readonly end: LogicalPlan;
  readonly key: Attribute;
}

export const injectRuntimeFilters: Rule = {
  name: "InjectRuntimeFilters",
  apply(plans) {
    const originallyShared = sharedNodes(plans);
    const shared = new Set<LogicalPlan>();
    const estimator = new CardinalityEstimator();
    return transformUp(plans, (node, original) => {
      const result =
        node.kind === "join"
          ? (SIDES.map((side) => filtered(node, side, shared, estimator)).find(Boolean) ?? node)
          : node;
      if (originallyShared.has(original)) shared.add(result);
      if (result !== node) for (const input of inputsOf(node)) if (inputsOf(result).includes(input)) shared.add(input);
      return result;
    });
  },
};

function filtered(
  join: PlanOf<"join">,
  side: Side,
  shared: ReadonlySet<LogicalPlan>,
  estimator: CardinalityEstimator,
): LogicalPlan | undefined {
  const dropsUnmatched = side === "right" ? join.type !== "full" : join.type === "inner" || join.type === "semi";
  if (!dropsUnmatched || join.broadcast !== undefined) return undefined;
  const source = join[OTHER[side]];
  const edited = join.keys.flatMap((key) => {
    const path = key.nullsMatch ? undefined : pathOf(join[side], key[side], shared, true);
    return path && isEditedScan(path.end) ? { key, path } : [];
  });
  if (edited[0])
    return withKeyList(
      join,
      side,
      edited.filter(({ path }) => path.end === edited[0]?.path.end),
    );

  const keys = estimator.rowsOf(source);
  // A broadcast of the source filters the rows of the stage that it joins, which is not enough after a shuffle.
  const isBroadcast = side === "left" || join.type === "inner";
  const candidates = join.keys.flatMap((key) => {
    const path = key.nullsMatch ? undefined : pathOf(join[side], key[side], shared);
    if (!path || (isBroadcast && !path.steps.some(([node]) => node.kind !== "join" && has(node, "shuffles"))))
      return [];
    const kept = estimator.distinctOf(source, key[OTHER[side]]) / estimator.domainOf(path.end, path.key);
    return kept <= MOST_KEPT && estimator.rowsOf(path.end) >= Math.max(LEAST_ROWS, keys / MOST_KEPT)
      ? { key, path, kept }
      : [];
  });
  const [best] = candidates.sort((a, b) => a.kept - b.kept);
  return best && withKeyList(join, side, [best]);
}

/** Whether it seeks the rows to change in a table of several files. */
export function isEditedScan(node: LogicalPlan): boolean {
  const scan = node.kind === "filter" ? node.input : node;
  if (scan.kind !== "scan" || scan.source.kind !== "table") return false;
  return scan.source.edited === true && totalsOf(scan.source.manifest).files > 1;
}

/** The paths all end at one scan. */
function withKeyList(join: PlanOf<"join">, side: Side, found: readonly { key: JoinKey; path: Path }[]): LogicalPlan {
  const { steps, end } = assertDefined(found[0]).path;
  const lists = found.map(({ key: both, path: { key } }) => {
    const given = both[OTHER[side]];
    // A value that the scan's narrower type cannot hold matches nothing.
    const narrowed = { kind: "cast", input: ref(given), type: key.type, orNull: true } as const;
    const listed = key.type === given.type ? aliasOf(given) : { attribute: newAttribute(key), expression: narrowed };
    return { key, listed };
  });
  const semi: LogicalPlan = planOf({
    kind: "join",
    type: "semi",
    left: end,
    right: project(
      join[OTHER[side]],
      lists.map(({ listed }) => listed),
    ),
    keys: lists.map(({ key, listed }) => ({ left: key, right: listed.attribute, nullsMatch: false })),
    conditions: [],
    optional: true,
  });
  const rebuilt = steps.reduceRight<LogicalPlan>(
    (below, [node, at]) => withInputs(node, inputsOf(node).with(at, below)),
    semi,
  );
  return planOf({ ...join, [side]: rebuilt });
}

function pathOf(
  top: LogicalPlan,
  column: Attribute,
  shared: ReadonlySet<LogicalPlan>,
  throughCasts = false,
): Path | undefined {
  const steps: [LogicalPlan, number][] = [];
  let [node, key]: [LogicalPlan, Attribute | undefined] = [top, column];
  while (key && !shared.has(node) && !expressionsOf(node).some(isVolatile)) {
    const scan = node.kind === "filter" ? node.input : node;
    if (scan.kind === "scan") return { steps, end: node, key };
    const [at, below]: readonly [number, Attribute | undefined] = originOf(node, key, throughCasts);
    steps.push([node, at]);
    [node, key] = [inputsOf(node)[at] ?? node, below];
  }
  return undefined;
}

/** The input that a column is copied from, and its column there, if rows may be dropped there by that column. */
function originOf(
  node: LogicalPlan,
  column: Attribute,
  throughCasts: boolean,
): readonly [number, Attribute | undefined] {
  const among = (columns: readonly Attribute[]): Attribute | undefined => columns.find(({ id }) => id === column.id);
  switch (node.kind) {
    case "project":
    case "unnest": {
      const value = node.assignments.find(({ attribute }) => attribute.id === column.id)?.expression;
      const widened = throughCasts && value?.kind === "cast" ? attributeOf(value.input) : undefined;
      const isExact = widened && isInteger(column.type) && isReadAs(widened.type, column.type);
      return [0, isExact ? widened : attributeOf(value)];
    }
    case "filter":
      return [0, column];
    case "aggregate":
      return [0, node.groupingSets ? undefined : among(node.keys)];
    case "window":
      return [0, among(node.keys)];
    case "join":
      if (among(node.left.output)) return [0, node.type === "full" ? undefined : column];
      return [1, node.type === "inner" && !node.asOf ? column : undefined];
    default:
      return [0, undefined];
  }
}
