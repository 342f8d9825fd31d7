import type { Plans } from "../plan/traversal.js";
import type { TypeChecker } from "../plan/type-checker.js";
import { validate } from "../plan/validation.js";
import type { Rule } from "./rule.js";
import { expandGroupingSets } from "./rules/expand-grouping-sets.js";
import { extractEquiJoinKeys } from "./rules/extract-equi-join-keys.js";
import { inferFilters } from "./rules/infer-filters.js";
import { injectRuntimeFilters } from "./rules/inject-runtime-filters.js";
import { mergeProjections } from "./rules/merge-projections.js";
import { narrowInputs } from "./rules/narrow-inputs.js";
import { pruneColumns } from "./rules/prune-columns.js";
import { pruneFields } from "./rules/prune-fields.js";
import { pushDownFilter } from "./rules/push-down-filter.js";
import { pushDownSemiJoin } from "./rules/push-down-semi-join.js";
import { reorderJoins } from "./rules/reorder-joins.js";
import { sampleSortKeys } from "./rules/sample-sort-keys.js";

const RULES: readonly Rule[] = [
  expandGroupingSets,
  // First, so that the rules after it have few columns to handle.
  pruneColumns,
  mergeProjections,
  pushDownFilter,
  reorderJoins,
  pushDownSemiJoin,
  inferFilters,
  pushDownFilter,
  extractEquiJoinKeys,
  injectRuntimeFilters,
  sampleSortKeys,
  pruneColumns,
  narrowInputs,
  mergeProjections,
  pruneFields,
];

export async function optimize(bound: Plans, types: TypeChecker): Promise<Plans> {
  let plans = bound;
  validate(plans, "binding");
  for (const rule of RULES) {
    plans = await rule.apply(plans, types);
    validate(plans, rule.name);
  }
  return plans;
}
