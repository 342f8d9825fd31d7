import { assertDefined, sumOf } from "../base/collections.js";
import { type Attribute, attributeOf, operandsOf } from "../plan/expression.js";
import type { LogicalPlan, PlanOf } from "../plan/logical.js";
import { has, inputsOf } from "../plan/operators.js";
import { nodesOf, type Plans } from "../plan/traversal.js";
import { ANYTHING, allOf, anyOf, type Predicate, renameColumns } from "../sql/pruning.js";
import { SOURCE } from "../sql/schema.js";
import { matchesNewRows } from "./new-row-ranges.js";
import { predicateOf } from "./predicates.js";

/** The rows that a scan may leave out, since nothing above it would keep them. */
export interface ScanRequest {
  /** Those for which this fails. Its columns are the node's attributes. */
  readonly predicate: Predicate;
  /** Those from these sources, which the table that they go to has already. */
  readonly skipped: readonly number[];
}

/** Several readers' predicates are ORed. Past this size the result is dropped, or it could double at each shared node. */
const MOST_COMPARISONS = 1024;

/** Works back from the writes. A node that several read is asked for the rows that any of them wants. */
export function scanRequestsOf(plans: Plans): Map<PlanOf<"scan">, ScanRequest> {
  const asked = new Map<LogicalPlan, ScanRequest[]>();
  const scans = new Map<PlanOf<"scan">, ScanRequest>();
  const nodes = nodesOf(plans).reverse();
  const readsNewRows = nodes.some(
    (node) => node.kind === "scan" && node.source.kind === "table" && node.source.newFiles,
  );
  for (const node of nodes) {
    const request = combined(asked.get(node) ?? []);
    if (node.kind === "scan") scans.set(node, request);
    for (const [at, input] of inputsOf(node).entries()) {
      const isTraced =
        input.output.some(({ name }) => name === SOURCE.name) &&
        has(node, "rowWise") &&
        (at === 0 || node.kind === "union");
      const skipped = node.kind === "write" ? node.write.skipped : [...request.skipped, ...sourcesDroppedBy(node)];
      const requests = asked.get(input) ?? [];
      const joins = readsNewRows && node.kind === "join" ? matchesNewRows(node, at === 0 ? "left" : "right") : ANYTHING;
      requests.push({
        predicate: allOf([predicateOn(node, at, request.predicate), joins]),
        skipped: isTraced ? skipped : [],
      });
      asked.set(input, requests);
    }
  }
  return scans;
}

/** A script that reads a table after appending files to it leaves out the rows of those that the append skips. */
function sourcesDroppedBy(node: LogicalPlan): number[] {
  return (node.kind === "filter" ? node.conditions : []).flatMap((condition) => {
    const [subject, ...numbers] = operandsOf(condition, "NOT IN") ?? [];
    if (attributeOf(subject)?.name !== SOURCE.name) return [];
    return numbers.flatMap((number) => (number.kind === "literal" ? Number(number.sql) : []));
  });
}

function combined(requests: readonly ScanRequest[]): ScanRequest {
  const [first = new Set<number>(), ...others] = requests.map((request) => new Set(request.skipped));
  const predicate = anyOf(requests.map((request) => request.predicate));
  return {
    predicate: requests.length > 1 && comparisonsIn(predicate) > MOST_COMPARISONS ? ANYTHING : predicate,
    skipped: [...first].filter((source) => others.every((skipped) => skipped.has(source))),
  };
}

function comparisonsIn(predicate: Predicate): number {
  return "terms" in predicate ? sumOf(predicate.terms, comparisonsIn) : 1;
}

/** It is passed on only where leaving rows out early cannot show: not through a counter, a limit or a UDF. */
function predicateOn(node: LogicalPlan, input: number, wanted: Predicate): Predicate {
  const through = (origins: () => Iterable<readonly [Attribute, Attribute | undefined]>): Predicate => {
    if (wanted.kind === "anything") return wanted;
    const byId = new Map([...origins()].map(([{ id }, origin]) => [id, origin]));
    return renameColumns(wanted, (column) => byId.get((column as Attribute).id));
  };
  const only = (columns: readonly Attribute[]): Predicate => through(() => columns.map((column) => [column, column]));
  switch (node.kind) {
    case "filter":
      return allOf([...(wanted.kind === "and" ? wanted.terms : [wanted]), ...node.conditions.map(predicateOf)]);
    case "project":
    case "unnest":
      return through(() => node.assignments.map(({ attribute, expression }) => [attribute, attributeOf(expression)]));
    case "union":
      return through(() => node.columns.map((column, at) => [column, node.branches[input]?.columns[at]]));
    case "aggregate":
      return node.groupingSets ? ANYTHING : only(node.keys);
    case "window":
      return only(node.keys);
    case "sort":
    case "repartition":
      return input === 0 ? wanted : ANYTHING;
    case "join":
      // Without its matches a row of a left join stays, with nulls, which fail every comparison too.
      return node.type === "full" || (input === 1 && node.asOf)
        ? ANYTHING
        : only(assertDefined(inputsOf(node)[input]).output);
    default:
      return ANYTHING;
  }
}
