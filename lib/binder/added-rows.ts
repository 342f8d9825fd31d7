import { assertDefined } from "../base/collections.js";
import type { Attribute } from "../plan/expression.js";
import { call, castTo, type Expression, FALSE, operator, ref, TRUE } from "../plan/expression.js";
import type { AddedRows } from "../tables/row-versions.js";

const bigint = (value: number): Expression => ({ kind: "literal", sql: `${value}::BIGINT`, type: "BIGINT" });

export function isWholeFile({ file, ranges: [first] }: AddedRows): boolean {
  return first?.[0] === 0 && first[1] === file.rows;
}

/** Whether a row is among these, by the number of its file in them and its place in that. */
export function isAmong(added: readonly AddedRows[], file: Attribute, row: Attribute): Expression {
  const stride = added.reduce((most, own) => Math.max(most, own.file.rows), 0);
  const bounds = added.flatMap(({ ranges }, number) => ranges.flat().map((bound) => number * stride + bound));
  const place = call("+", call("*", castTo(ref(file), "BIGINT"), bigint(stride)), ref(row));
  // A binary search. A row is inside a range if it has passed an odd number of bounds.
  const search = (from: number, to: number): Expression => {
    if (from === to) return from % 2 === 1 ? TRUE : FALSE;
    const middle = (from + to) >> 1;
    const isBefore = operator("<", place, bigint(assertDefined(bounds[middle])));
    return operator("CASE", isBefore, search(from, middle), search(middle + 1, to));
  };
  return search(0, bounds.length);
}
