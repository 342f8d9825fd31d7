/*
 * SELECT a FROM t WHERE b > 0 ORDER BY a
 * becomes
 * FROM (SELECT a FROM t WHERE b > 0) ORDER BY a
 *
 * An operator that may move or store rows is given no column that it does not need. This comes after the rules that
 * rearrange joins, which do not see through the projections that it adds.
 */
import { assertDefined } from "../../base/collections.js";
import { pick } from "../../plan/builders.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { inputsOf, withInputs } from "../../plan/operators.js";
import { transformUp } from "../../plan/traversal.js";
import { requiredColumnsOf } from "../required-columns.js";
import type { Rule } from "../rule.js";

/** A column that is not needed costs these nothing. */
const STREAMING: readonly LogicalPlan["kind"][] = ["project", "unnest", "filter", "check", "count"];

export const narrowInputs: Rule = {
  name: "NarrowInputs",
  apply(plans) {
    const required = requiredColumnsOf(plans);
    return transformUp(plans, (node, original) => {
      if (STREAMING.includes(node.kind)) return node;
      const needed = assertDefined(required.get(original)).input;
      const narrowed = (input: LogicalPlan): LogicalPlan =>
        pick(
          input,
          input.output.filter(({ id }) => needed.has(id)),
        );
      return withInputs(node, inputsOf(node).map(narrowed));
    });
  },
};
