/*
 * SELECT a FROM (SELECT a, b, slow(c) AS d FROM t)
 * becomes
 * SELECT a FROM (SELECT a FROM t)
 *
 * A scan reads only the columns that are needed, and nothing computes one that is not.
 */
import { assertDefined } from "../../base/collections.js";
import { project } from "../../plan/builders.js";
import { transformUp } from "../../plan/traversal.js";
import { requiredColumnsOf, withOnly } from "../required-columns.js";
import type { Rule } from "../rule.js";

export const pruneColumns: Rule = {
  name: "PruneColumns",
  apply(plans) {
    const required = requiredColumnsOf(plans);
    return transformUp(plans, (node, original) => {
      const pruned = withOnly(node, assertDefined(required.get(original)).output);
      return pruned.kind === "project" || pruned.kind === "unnest" ? project(pruned.input, pruned.assignments) : pruned;
    });
  },
};
