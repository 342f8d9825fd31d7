import { type Bound, type BoundOf, boundInputs, inOrder } from "../../plan/logical.js";
import type { Schema } from "../../sql/schema.js";

/** Sums of these depend on their order, and equal values may differ, as 0 does from -0. */
const INEXACT = /FLOAT|DOUBLE|INTERVAL/;

const areExact = (columns: Schema): boolean => columns.every(({ type }) => !INEXACT.test(type));

/**
 * Whether the rows that these nodes give, and their order, are the same in whatever order the rows before them come.
 * Sorts must then settle their ties.
 */
export function bearAnyOrder(roots: readonly Bound[]): boolean {
  return roots.every(isOrdered) && inOrder(roots).every(givesSameRows);
}

function givesSameRows(node: Bound): boolean {
  switch (node.kind) {
    case "scan":
      return node.source.kind === "table" || node.source.format === "parquet";
    case "aggregate":
      return isExact(node);
    case "limit":
      return isOrdered(node);
    default:
      return ["constant", "project", "filter", "count", "union", "join", "sort"].includes(node.kind);
  }
}

function isExact({ keys, columns }: BoundOf<"aggregate">): boolean {
  return areExact(keys) && columns.every(({ parts }) => parts && areExact(parts.partials));
}

function isOrdered(node: Bound): boolean {
  if (node.kind === "sort" || (node.kind === "limit" && node.order.length > 0)) return true;
  if (node.kind === "aggregate") return node.keys.length === 0;
  if (node.kind === "project" && node.columns.some((column) => column.expands)) return false;
  return ["project", "filter", "count", "limit"].includes(node.kind) && boundInputs(node).every(isOrdered);
}
