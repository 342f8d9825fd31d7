import type { NodeOf, UnresolvedPlan, WriteCheck } from "../plan/unresolved.js";
import type { Value } from "../sql/text.js";
import type { Constant, DeclaredCheck, QueryText } from "./statements.js";

/** What a script's names mean at a statement. */
export interface Names {
  valueOf(parameter: string): Value;
  queryOf(query: QueryText): NodeOf<"query">;
  /** A temporary table or view. */
  temporary(name: string): UnresolvedPlan | undefined;
}

export function resolveCheck({ name, warn, origin, rule }: DeclaredCheck, names: Names): WriteCheck {
  const head = { name, warn, origin };
  const numberOf = (constant: Constant): number => Number(String(constant(names.valueOf)).trim() || Number.NaN);
  switch (rule.kind) {
    case "every":
      return { ...head, kind: "every", condition: rule.condition.text, scope: names.queryOf(rule.condition) };
    case "unique":
      return { ...head, ...rule };
    case "references":
      return { ...head, ...rule, label: rule.table, rows: names.temporary(rule.table) };
    case "rowCount":
      return { ...head, kind: "rowCount", min: rule.min && numberOf(rule.min), max: rule.max && numberOf(rule.max) };
    case "rejects":
      return { ...head, kind: "rejects", maxShare: Number((numberOf(rule.percent) / 100).toPrecision(15)) };
    case "fresh":
      return { ...head, ...rule, within: String(rule.within(names.valueOf)) };
  }
}
