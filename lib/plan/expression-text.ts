import { cast, identifier } from "../sql/text.js";
import type { Attribute, Expression, ExpressionOf, FrameBound, Ordering, WindowCall } from "./expression.js";

/** How to write a column where the expression stands. */
export type ColumnText = (attribute: Attribute) => string;

const INFIX = /^[-+*/%^&|~!<>=@#?]+$/;
const PLAIN_NAME = /^[a-z_][a-z0-9_]*$/;
/** Functions that the parser would take for syntax unless their names are quoted. */
const KEYWORDS =
  /^(left|right|position|row|map|struct|nullif|trim|substring|overlay|extract|glob|like|similar|if|user|isnull|notnull|columns|unpack|lambda|current_\w+|local\w+)$/;

/**
 * An expression as SQL. DuckDB's own printer is not used: it would turn the double `1e-1` into the decimal `0.1`,
 * and the optimizer compares expressions by their text, which must not cost a query each.
 */
export function printExpression(expression: Expression, column: ColumnText): string {
  const print = (child: Expression): string => printExpression(child, column);
  switch (expression.kind) {
    case "column":
      return column(expression.attribute);
    case "literal":
      return expression.sql;
    case "variable":
      return identifier(expression.name);
    case "operator":
      return printOperator(expression, expression.args.map(print));
    case "call":
      return printCall(expression, expression.args.map(print));
    case "cast":
      return expression.orNull
        ? `TRY_CAST(${print(expression.input)} AS ${expression.type})`
        : cast(print(expression.input), expression.type);
    case "collate":
      return `(${print(expression.input)} COLLATE ${expression.collation.split(".").map(identifier).join(".")})`;
    case "field":
      return `(${print(expression.input)}).${identifier(expression.name)}`;
    case "lambda":
      return `lambda ${expression.parameters.map(identifier).join(", ")}: ${print(expression.input)}`;
    case "aggregate":
    case "window": {
      const { name, args, distinct, order = [], filter } = expression;
      const inside = [
        distinct ? "DISTINCT" : "",
        args.map(print).join(", "),
        order.length > 0 ? `ORDER BY ${printOrdering(order, column)}` : "",
        expression.kind === "window" && expression.ignoreNulls ? "IGNORE NULLS" : "",
      ];
      const over = expression.kind === "window" ? `OVER (${printWindow(expression, column)})` : "";
      return words([`${functionName(name)}(${words(inside)})`, filter ? `FILTER (WHERE ${print(filter)})` : "", over]);
    }
  }
}

export function printOrdering(order: readonly Ordering[], column: ColumnText): string {
  return order.map((key) => `${printSortKey(key, column)} ${directionOf(key)}`).join(", ");
}

export function printSortKey({ expression }: Ordering, column: ColumnText): string {
  // ORDER BY would take a bare number for the position of a column.
  return expression.kind === "literal" ? `coalesce(${expression.sql})` : printExpression(expression, column);
}

export function directionOf({ descending, nullsFirst }: Omit<Ordering, "expression">): string {
  return `${descending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
}

/** Equal for expressions that are the same. */
export function fingerprint(expression: Expression): string {
  return printExpression(expression, ({ id }) => `#${id}`);
}

function words(parts: readonly string[]): string {
  return parts.filter(Boolean).join(" ");
}

function functionName(name: string): string {
  return PLAIN_NAME.test(name) && !KEYWORDS.test(name) ? name : identifier(name);
}

function printCall({ name, argNames = [] }: ExpressionOf<"call">, args: readonly string[]): string {
  if (INFIX.test(name) && args.length === 2) return `(${args[0]} ${name} ${args[1]})`;
  const list = args.map((arg, at) => (argNames[at] ? `${identifier(argNames[at])} := ${arg}` : arg));
  return `${functionName(name)}(${list.join(", ")})`;
}

function printOperator({ operator }: ExpressionOf<"operator">, args: readonly string[]): string {
  const [first, ...rest] = args;
  switch (operator) {
    case "NOT":
      return `(NOT ${first})`;
    case "IS NULL":
    case "IS NOT NULL":
      return `(${first} ${operator})`;
    case "IN":
    case "NOT IN":
      return `(${first} ${operator} (${rest.join(", ")}))`;
    case "BETWEEN":
      return `(${first} BETWEEN ${rest.join(" AND ")})`;
    case "CASE": {
      const branches = args.slice(0, -1).map((arg, at) => `${at % 2 === 0 ? "WHEN" : "THEN"} ${arg}`);
      return `CASE ${branches.join(" ")} ELSE ${args.at(-1)} END`;
    }
    case "COALESCE":
    case "TRY":
      return `${operator}(${args.join(", ")})`;
    case "ARRAY":
      return `(ARRAY[${args.join(", ")}])`;
    case "INDEX":
      return `(${first})[${rest}]`;
    case "SLICE": {
      // An open end is an empty literal. Before a step it is written as a minus.
      const [start, end, ...step] = rest;
      return `(${first})[${[start, end || (step.length > 0 ? "-" : ""), ...step].join(" : ")}]`;
    }
    default:
      return `(${args.join(` ${operator} `)})`;
  }
}

function printWindow({ partitionBy, orderBy, frame }: WindowCall, column: ColumnText): string {
  const bound = (end: FrameBound): string => words([end.offset ? printExpression(end.offset, column) : "", end.words]);
  return words([
    partitionBy.length > 0 ? `PARTITION BY ${partitionBy.map((key) => printExpression(key, column)).join(", ")}` : "",
    orderBy.length > 0 ? `ORDER BY ${printOrdering(orderBy, column)}` : "",
    frame ? `${frame.units} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}` : "",
    frame?.exclude ? `EXCLUDE ${frame.exclude}` : "",
  ]);
}
