/*
 * SELECT shipping.country FROM t
 * becomes
 * SELECT shipping.country FROM (SELECT CAST(shipping AS <its whole type>) AS shipping FROM <t, with only that field>)
 *
 * A scan reads only the fields of a struct that are needed. The others are null, and nothing looks at them.
 */
import { assertDefined } from "../../base/collections.js";
import { project } from "../../plan/builders.js";
import { type Assignment, castTo, type Expression, newAttribute, passThrough, ref } from "../../plan/expression.js";
import { childrenOf } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { expressionsOf, planOf } from "../../plan/operators.js";
import { nodesOf, type Plans, transformUp } from "../../plan/traversal.js";
import { findColumn } from "../../sql/schema.js";
import { parseType, printType, type TypeTree } from "../../sql/type-tree.js";
import type { Rule } from "../rule.js";

/** The fields that are read of a value, by their names in lower case. */
type Use = "whole" | ReadonlyMap<string, Use>;

export const pruneFields: Rule = {
  name: "PruneFields",
  apply(plans) {
    if (!nodesOf(plans).some(canPrune)) return plans;
    const uses = usesIn(plans);
    return transformUp(plans, (node) => (canPrune(node) ? pruned(node, uses) : node));
  },
};

function canPrune(node: LogicalPlan): node is PlanOf<"scan"> {
  if (node.kind !== "scan" || !node.columns.some(({ type }) => type.startsWith("STRUCT"))) return false;
  return node.source.kind === "table" || ["parquet", "mixed"].includes(node.source.format);
}

/** By the ids of columns. A column's readers come before the node that makes it. */
function usesIn(plans: Plans): Map<number, Use> {
  const uses = new Map<number, Use>();
  const read = (expression: Expression, use: Use): void => {
    if (expression.kind === "column") uses.set(expression.attribute.id, merged(uses.get(expression.attribute.id), use));
    else if (expression.kind === "field") read(expression.input, new Map([[expression.name.toLowerCase(), use]]));
    else for (const child of childrenOf(expression)) read(child, "whole");
  };
  for (const column of plans.flatMap((root) => root.output)) read(ref(column), "whole");
  for (const node of nodesOf(plans).reverse()) {
    if (node.kind === "project" || node.kind === "unnest") {
      for (const { attribute, expression } of node.assignments) {
        // One that is passed on may have other readers, which are still to come.
        if (expression.kind !== "column" || expression.attribute.id !== attribute.id)
          read(expression, uses.get(attribute.id) ?? "whole");
      }
    } else if (node.kind === "union") {
      for (const { columns } of node.branches)
        for (const [at, column] of columns.entries())
          read(ref(column), uses.get(assertDefined(node.columns[at]).id) ?? "whole");
    } else for (const expression of expressionsOf(node)) read(expression, "whole");
  }
  return uses;
}

function merged(a: Use | undefined, b: Use): Use {
  if (a === undefined) return b;
  if (a === "whole" || b === "whole") return "whole";
  return new Map([...a, ...[...b].map(([name, use]) => [name, merged(a.get(name), use)] as const)]);
}

function usedPart(type: TypeTree, use: Use): TypeTree {
  if (use === "whole" || type.kind !== "struct" || [...use.keys()].some((name) => !findColumn(type.fields, name)))
    return type;
  const fields = type.fields.flatMap((field) => {
    const own = use.get(field.name.toLowerCase());
    return own ? { ...field, type: usedPart(field.type, own) } : [];
  });
  return { ...type, fields };
}

function pruned(scan: PlanOf<"scan">, uses: ReadonlyMap<number, Use>): LogicalPlan {
  const columns = scan.columns.map((column) => {
    const type = printType(usedPart(parseType(column.type), uses.get(column.id) ?? "whole"));
    return type === column.type ? column : newAttribute({ name: column.name, type });
  });
  const restored = scan.columns.map((attribute, at): Assignment => {
    const read = assertDefined(columns[at]);
    return read === attribute ? passThrough(attribute) : { attribute, expression: castTo(ref(read), attribute.type) };
  });
  return project(planOf({ ...scan, columns }), restored);
}
