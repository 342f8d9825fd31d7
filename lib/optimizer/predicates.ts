import { pack } from "../base/collections.js";
import { type Attribute, attributeOf, type Expression } from "../plan/expression.js";
import { hasCollation, isConstant, isNumber } from "../plan/expression-properties.js";
import { printExpression } from "../plan/expression-text.js";
import { childrenOf } from "../plan/expression-tree.js";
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
  const mirrored = MIRRORED[operator];
  if (mirrored && first && isConstant(first)) return compare(rest[0], [[mirrored, first]]);
  if (mirrored)
    return compare(
      first,
      rest.map((value) => [operator as Comparison, value]),
    );
  // All the operands are converted to one type, and with a float among them that is not what each alone would get.
  const column = attributeOf(first);
  if (!column || (isNumber(column.type) && column.type !== "DOUBLE" && rest.some(mayBeFloat))) return ANYTHING;
  if (operator === "BETWEEN")
    return compare(
      first,
      rest.map((value, at) => [at === 0 ? ">=" : "<=", value]),
    );
  if (operator !== "IN") return ANYTHING;
  if (rest.length <= MOST_VALUES) return anyOf(rest.map((value) => compare(first, [["=", value]])));
  const ranges = pack(sorted(rest, column), Math.ceil(rest.length / MOST_VALUES), () => 1);
  return anyOf(
    ranges.map((values) =>
      compare(
        first,
        [values[0], values.at(-1)].flatMap((end, at) => (end ? [[at === 0 ? ">=" : "<=", end]] : [])),
      ),
    ),
  );
}

function mayBeFloat(constant: Expression): boolean {
  return constant.kind === "literal" || constant.kind === "cast"
    ? /FLOAT|DOUBLE/.test(constant.type)
    : !/^[-+*]$/.test(constant.kind === "call" ? constant.name : "") || childrenOf(constant).some(mayBeFloat);
}

function compare(subject: Expression | undefined, tests: readonly (readonly [Comparison, Expression])[]): Predicate {
  const column = attributeOf(subject);
  if (!column || !hasUsableBounds(column.type)) return ANYTHING;
  return allOf(
    tests.map(([operator, value]): Predicate => {
      // Compared with anything else, text is converted first, and its bounds say nothing.
      const isText = (value.kind === "literal" || value.kind === "cast") && value.type === "VARCHAR";
      if (!isConstant(value) || hasCollation(value) || (column.type === "VARCHAR" && !isText)) return ANYTHING;
      return { kind: "compare", column, operator, value: printExpression(value, () => "") };
    }),
  );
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
