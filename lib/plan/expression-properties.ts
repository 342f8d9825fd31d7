import { INFALLIBLE_FUNCTIONS, SET_RETURNING_FUNCTIONS, VOLATILE_FUNCTIONS } from "../sql/functions.js";
import { COMPARISONS, type Expression, type Operator } from "./expression.js";
import { childrenOf } from "./expression-tree.js";

const NUMBER = /^(U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|FLOAT|DOUBLE|DECIMAL(\(\d+,\d+\))?)$/;
const COMPARING: readonly Operator[] = [...COMPARISONS, "IN", "NOT IN", "BETWEEN"];
const LOGICAL: readonly Operator[] = ["AND", "OR", "NOT", "IS NULL", "IS NOT NULL"];

export function isNumber(type: string): boolean {
  return NUMBER.test(type);
}

function holds(expression: Expression, test: (found: Expression) => boolean): boolean {
  return test(expression) || childrenOf(expression).some((child) => holds(child, test));
}

/** Two evaluations may differ. */
export function isVolatile(expression: Expression): boolean {
  return holds(expression, (found) => found.kind === "call" && VOLATILE_FUNCTIONS.has(found.name));
}

export function isSetReturning(expression: Expression): boolean {
  return holds(expression, (found) => found.kind === "call" && SET_RETURNING_FUNCTIONS.has(found.name));
}

export function hasCollation(expression: Expression): boolean {
  return holds(expression, (found) => found.kind === "collate");
}

/** Has one value, in the planner and in every task. */
export function isConstant(expression: Expression): boolean {
  return !holds(expression, ({ kind }) => kind === "column" || kind === "variable") && !isVolatile(expression);
}

/** The collation that the result may have taken over from an operand. A comparison uses one up. */
export function collationOf(expression: Expression): string | undefined {
  if (expression.kind === "collate") return expression.collation;
  if (expression.kind === "operator" && [...COMPARING, ...LOGICAL].includes(expression.operator)) return undefined;
  const operands =
    expression.kind === "aggregate" || expression.kind === "window" ? expression.args : childrenOf(expression);
  return operands.map(collationOf).find(Boolean);
}

/** Whether some row may make it fail, so that it must not see rows that an earlier operator would have dropped. */
export function canThrow(expression: Expression): boolean {
  if (expression.kind === "call" && expression.name === "error") return true;
  if (expression.kind === "column" || expression.kind === "literal") return false;
  if (isConstant(expression)) return holds(expression, (found) => found.kind === "call" && found.name === "error");
  return !isInfallible(expression) || childrenOf(expression).some(canThrow);
}

/** It may be evaluated on any rows, any number of times. */
export function isMovable(expression: Expression): boolean {
  return !canThrow(expression) && !isVolatile(expression);
}

function isInfallible(expression: Expression): boolean {
  switch (expression.kind) {
    case "cast":
      return expression.orNull === true || expression.type === "VARCHAR";
    case "call":
      return INFALLIBLE_FUNCTIONS.has(expression.name);
    case "operator":
      return COMPARING.includes(expression.operator)
        ? !convertsText(expression.args)
        : LOGICAL.includes(expression.operator);
    default:
      return false;
  }
}

/** Compared with anything else, text is converted, and may not be valid. */
function convertsText(operands: readonly Expression[]): boolean {
  const isText = (operand: Expression): boolean => {
    if (operand.kind === "column") return operand.attribute.type === "VARCHAR";
    if (operand.kind === "call") return TEXT_RESULT.test(operand.name);
    return (operand.kind === "literal" || operand.kind === "cast") && ["VARCHAR", "NULL"].includes(operand.type);
  };
  return operands.some((operand) => isText(operand) && !isConstant(operand)) && !operands.every(isText);
}

const TEXT_RESULT = /^(\|\||concat|concat_ws|lower|upper|lcase|ucase|[lr]?trim|left|right|substr|substring)$/;
