import { assertDefined, pack } from "../base/collections.js";
import { type Attribute, attributeOf, type Expression } from "../plan/expression.js";
import { hasCollation, isConstant, isNumber } from "../plan/expression-properties.js";
import { printExpression } from "../plan/expression-text.js";
import { ANYTHING, allOf, anyOf, type Comparison, hasUsableBounds, type Predicate } from "../sql/pruning.js";

const MIRRORED: Readonly<Record<string, Comparison>> = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };
/** Each takes a test of every file's bounds. A longer list is tested as this many ranges. */
const MOST_VALUES = 256;

/** The comparisons of a column with a constant that a condition implies, which statistics can rule on. */
export function predicateOf(condition: Expression): Predicate {
  if (condition.kind !== "operator") return ANYTHING;
  const { operator, args } = condition;
  const [first, ...rest] = args;
  if (operator === "AND") return allOf(args.map(predicateOf));
  if (operator === "OR") return anyOf(args.map(predicateOf));
  const [second] = rest;
  const mirrored = MIRRORED[operator];
  if (mirrored && first && second)
    return isConstant(first) ? compare(second, mirrored, first) : compare(first, operator as Comparison, second);
  // All the operands are converted to one type, and with a float among them that is not what each alone would get.
  const column = attributeOf(first);
  if (!first || !column || (isNumber(column.type) && column.type !== "DOUBLE" && rest.some(mayBeFloat)))
    return ANYTHING;
  if (operator === "BETWEEN") return between(first, rest);
  if (operator !== "IN") return ANYTHING;
  if (rest.length <= MOST_VALUES) return anyOf(rest.map((value) => compare(first, "=", value)));
  const ranges = pack(sorted(rest, column), Math.ceil(rest.length / MOST_VALUES), () => 1);
  return anyOf(ranges.map((values) => between(first, values)));
}

/** From the first of the values to the last. */
function between(subject: Expression, values: readonly Expression[]): Predicate {
  return allOf([
    compare(subject, ">=", assertDefined(values[0])),
    compare(subject, "<=", assertDefined(values.at(-1))),
  ]);
}

function mayBeFloat(constant: Expression): boolean {
  if (constant.kind === "literal" || constant.kind === "cast") return /FLOAT|DOUBLE/.test(constant.type);
  const isExactArithmetic = constant.kind === "call" && /^[-+*]$/.test(constant.name);
  return !isExactArithmetic || constant.args.some(mayBeFloat);
}

function compare(subject: Expression, operator: Comparison, value: Expression): Predicate {
  const column = attributeOf(subject);
  if (!column || !hasUsableBounds(column.type) || !isConstant(value) || hasCollation(value)) return ANYTHING;
  // Compared with anything else, text is converted first, and its bounds say nothing.
  const isText = (value.kind === "literal" || value.kind === "cast") && value.type === "VARCHAR";
  if (column.type === "VARCHAR" && !isText) return ANYTHING;
  return { kind: "compare", column, operator, value: printExpression(value, () => "") };
}

/** Nothing unless they are all whole numbers or all text, whose order is known without DuckDB. */
function sorted(values: readonly Expression[], { type }: Attribute): Expression[] {
  const texts = values.map((value) => (value.kind === "literal" ? value.sql : ""));
  const by = <Key>(keys: readonly Key[], order: (a: Key, b: Key) => number): Expression[] =>
    values
      .map((value, at) => ({ value, key: keys[at] as Key }))
      .sort((a, b) => order(a.key, b.key))
      .map(({ value }) => value);
  if (isNumber(type) && texts.every((text) => /^\(?-?\d+\)?$/.test(text)))
    return by(
      texts.map((text) => BigInt(text.replace(/[()]/g, ""))),
      (a, b) => Number(a - b),
    );
  if (type === "VARCHAR" && texts.every((text) => text.startsWith("'")))
    return by(
      texts.map((text) => Buffer.from(text.slice(1, -1))),
      Buffer.compare,
    );
  return [];
}
