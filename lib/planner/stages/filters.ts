import { sumOf } from "../../base/collections.js";
import type { Predicate } from "../../sql/pruning.js";
import { identifier } from "../../sql/text.js";
import type { Flow, Graph } from "./graph.js";

/** More would cost more to test than they are likely to save. */
const MOST_COMPARISONS = 64;

export function filter(graph: Graph, input: Flow, query: (relation: string) => string, predicate: Predicate): Flow {
  const { parts } = graph.map(input, query, "rowWise");
  return { ...input, parts, constant: undefined, kept: (input.kept ?? 1) * guessKept(predicate) };
}

/** Drops the rows that a later filter would, before they are moved. */
export function filterEarly(graph: Graph, input: Flow, predicate: Predicate): Flow {
  const comparisons = comparisonsIn(predicate);
  if (comparisons === 0 || comparisons > MOST_COMPARISONS || input.constant) return input;
  return filter(graph, input, (relation) => `FROM ${relation} WHERE ${conditionOf(predicate)}`, predicate);
}

function comparisonsIn(predicate: Predicate): number {
  if (predicate.kind === "anything") return 0;
  return predicate.kind === "compare" ? 1 : sumOf(predicate.terms, comparisonsIn);
}

function conditionOf(predicate: Predicate): string {
  if (predicate.kind === "anything") return "true";
  if (predicate.kind === "compare")
    return `${identifier(predicate.column.name)} ${predicate.operator} (${predicate.value})`;
  return `(${predicate.terms.map(conditionOf).join(` ${predicate.kind} `)})`;
}

function guessKept(predicate: Predicate): number {
  if (predicate.kind === "anything") return 1 / 2;
  if (predicate.kind === "compare") return predicate.operator === "=" ? 1 / 8 : 1 / 2;
  const shares = predicate.terms.map(guessKept);
  return predicate.kind === "and"
    ? shares.reduce((all, share) => all * share)
    : 1 - shares.reduce((none, share) => none * (1 - share), 1);
}
