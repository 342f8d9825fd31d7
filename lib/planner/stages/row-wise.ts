import { assertDefined, groupBy, sumOf } from "../../base/collections.js";
import { REASON } from "../../formats/rejects.js";
import { attributeOf, type Expression, newAttribute } from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import type { PlanOf } from "../../plan/logical.js";
import { expressionsOf } from "../../plan/operators.js";
import { literal, unionAll } from "../../sql/text.js";
import { columnsOf, printerFor, selectAs } from "./column-names.js";
import { afterCopying, type Fragment } from "./fragment.js";
import type { StageGraph, StepKind } from "./graph.js";

function kindOf(expressions: readonly Expression[]): StepKind {
  if (expressions.every(attributeOf)) return "copy";
  return expressions.some(isVolatile) ? "volatile" : "rowWise";
}

export function planProject(graph: StageGraph, node: PlanOf<"project" | "unnest">, input: Fragment): Fragment {
  const expressions = expressionsOf(node);
  const list = selectAs(expressions.map(printerFor(input.columns)), node.output);
  const query = (from: string): string => `SELECT ${list} FROM ${from}`;
  const kind = kindOf(expressions);
  const copies = groupBy(node.assignments, ({ expression }) => attributeOf(expression)?.id);
  const copiesOf = (id: number): number[] => (copies.get(id) ?? []).map(({ attribute }) => attribute.id);
  return {
    ...graph.map(input, node.output, query, kind),
    unknownSize: input.unknownSize || node.kind === "unnest",
    hashedBy: afterCopying(input.hashedBy, copiesOf),
    sorted: input.sorted,
    origins:
      kind === "volatile"
        ? undefined
        : input.origins &&
          new Map([...input.origins].flatMap(([id, origin]) => copiesOf(id).map((copy) => [copy, origin]))),
    constant: kind === "copy" && input.constant ? query(`(${input.constant})`) : undefined,
  };
}

export function planFilter(
  graph: StageGraph,
  { conditions }: PlanOf<"filter">,
  input: Fragment,
  selectivity: number,
): Fragment {
  const where = conditions.map(printerFor(input.columns)).join(" AND ");
  const { parts } = graph.map(
    input,
    input.columns,
    (from) => `FROM ${from} WHERE ${where}`,
    conditions.some(isVolatile) ? "volatile" : "rowWise",
  );
  return {
    ...input,
    parts,
    constant: undefined,
    origins: conditions.some(isVolatile) ? undefined : input.origins,
    selectivity: (input.selectivity ?? 1) * selectivity,
  };
}

/** `scan` is the one that the rows' lines count in. */
export function planReject(
  graph: StageGraph,
  node: PlanOf<"reject">,
  input: Fragment,
  scan: number | undefined,
): Fragment {
  const print = printerFor(input.columns);
  const own = input.columns.map(columnsOf(input.columns));
  const reason = `CASE ${node.rules.map((rule) => `WHEN ${print(rule.condition)} THEN ${literal(rule.reason)}`).join(" ")} END`;
  const columns = [...input.columns, newAttribute(REASON)];
  const kind = expressionsOf(node).some(isVolatile) ? "volatile" : "rowWise";
  const tagged = graph.map(
    input,
    columns,
    (from) => `SELECT ${selectAs([...own, reason], columns)} FROM ${from}`,
    kind,
  );
  for (const { stage, relation } of tagged.parts)
    stage.sinks.push({ kind: "reject", relation, scan, warn: node.warn && print(node.warn) });
  const kept = (from: string): string =>
    `SELECT ${selectAs(own, input.columns)} FROM ${from} WHERE ${REASON.name} ISNULL`;
  return {
    ...input,
    parts: graph.map(tagged, input.columns, kept, "copy").parts,
    constant: undefined,
    origins: undefined,
  };
}

/** No rows move: what follows is done in each of the stages. */
export function planUnion(graph: StageGraph, node: PlanOf<"union">, inputs: readonly Fragment[]): Fragment {
  const all = inputs.flatMap(({ parts, columns }, at) => {
    const list = selectAs(node.branches[at]?.columns.map(columnsOf(columns)) ?? [], node.output);
    return parts.map((part) => ({ ...part, list }));
  });
  const byConditions = (siblings: typeof all): (typeof all)[] => [
    ...groupBy(siblings, ({ relation }) => graph.conditionsOf(relation).join()).values(),
  ];
  const parts = [...groupBy(all, ({ stage }) => stage).values()].flatMap(byConditions).map((siblings) =>
    graph.addQuery(
      assertDefined(siblings[0]).stage,
      siblings.map(({ relation }) => relation),
      (...from) => unionAll(siblings.map(({ list }, at) => `SELECT ${list} FROM ${from[at]}`)),
    ),
  );
  return {
    parts,
    columns: node.output,
    work: sumOf(inputs, ({ work }) => work),
    unknownSize: inputs.some(({ unknownSize }) => unknownSize),
  };
}
