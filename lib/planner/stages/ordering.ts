import { assertDefined } from "../../base/collections.js";
import { type Ordering, tieBreakers } from "../../plan/expression.js";
import { hasCollation } from "../../plan/expression-properties.js";
import { directionOf, printOrdering, printSortKey } from "../../plan/expression-text.js";
import type { PlanOf } from "../../plan/logical.js";
import type { TypeChecker } from "../../plan/type-checker.js";
import { type SortTerm, sortKeyOf } from "../../sql/sort-key.js";
import { columnsOf } from "./column-names.js";
import { type Fragment, isSingle } from "./fragment.js";
import { canWaitFor, type StageGraph } from "./graph.js";

const WORK_PER_ROW = 200;

/** Ties are settled by the other columns, so that the order in which the rows came cannot decide them. */
function totalOrder(order: readonly Ordering[], { columns }: Fragment): string {
  return printOrdering([...order, ...tieBreakers(columns)], columnsOf(columns));
}

/** The keys are sampled, and the rows partitioned by ranges of them and then sorted. With no `sample`, the rows are stored to be sampled. */
export async function planSort(
  graph: StageGraph,
  { order }: PlanOf<"sort">,
  [input, sample]: readonly [Fragment, Fragment?],
  types: TypeChecker,
): Promise<Fragment> {
  const column = columnsOf(input.columns);
  let rows = input;
  if (!isSingle(input) && order.some(({ expression }) => hasCollation(expression))) {
    rows = graph.gather(input);
    assertDefined(rows.parts[0]).stage.fallback = "a sort by a collation";
  } else if (!isSingle(input)) {
    const terms: SortTerm[] = [];
    for (const key of order)
      terms.push({
        sql: printSortKey(key, column),
        type: await types.typeOf(key.expression),
        direction: directionOf(key),
      });
    const key = sortKeyOf(terms);
    if (sample && input.parts.every(({ stage }) => canWaitFor(stage, sample))) {
      const keys = sample.columns.map(columnsOf(sample.columns));
      const sampleKey = sortKeyOf(terms.map((term, at) => ({ ...term, sql: assertDefined(keys[at]) })));
      const sampled = graph.send(
        graph.describe(sample, "sample"),
        { kind: "none", sampleKey, onlySample: true },
        { work: 0 },
      );
      for (const { stage } of input.parts) for (const part of sample.parts) stage.after.add(part.stage);
      rows = graph.shuffle(graph.describe(input, "partition by range"), { kind: "range", key, sampled });
    } else {
      const stored = graph.shuffle(input, { kind: "none", sampleKey: key });
      rows = graph.shuffle(graph.describe(stored, "partition by range"), {
        kind: "range",
        key,
        sampled: graph.exchanges.length - 1,
      });
    }
  }
  const by = rows.parts[0]?.stage.anyOrder ? totalOrder(order, input) : printOrdering(order, column);
  return graph.describe(
    { ...graph.map(rows, rows.columns, (from) => `FROM ${from} ORDER BY ${by}`), sorted: true },
    "sort",
  );
}

/** Each task keeps its own first rows, and one task picks among those. */
export function planLimit(graph: StageGraph, { order, count, offset }: PlanOf<"limit">, input: Fragment): Fragment {
  const isTop = order.length > 0;
  const by = isTop ? ` ORDER BY ${totalOrder(order, input)}` : "";
  const first = (rows: Fragment, most: number | undefined, skipped: number): Fragment => {
    const limit = `${most === undefined ? "" : ` LIMIT ${most}`}${skipped > 0 ? ` OFFSET ${skipped}` : ""}`;
    const mapped = graph.map(rows, rows.columns, (from) => `FROM ${from}${by}${limit}`);
    if (most === undefined) return mapped;
    return {
      parts: mapped.parts,
      columns: rows.columns,
      work: Math.min(rows.unknownSize ? Infinity : rows.work, most * WORK_PER_ROW),
    };
  };
  const candidates = graph.gather(isSingle(input) || count === undefined ? input : first(input, count + offset, 0));
  const action = count === undefined ? `skip ${offset}` : `${isTop ? "top" : "first"} ${count}`;
  return graph.describe({ ...first(candidates, count, offset), sorted: isTop || input.sorted }, action);
}
