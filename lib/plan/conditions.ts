import { type Attribute, attributeOf, type Expression, operandsOf, TRUE } from "./expression.js";
import { canThrow, hasCollation, isConstant, isMovable, isVolatile } from "./expression-properties.js";
import { fingerprint } from "./expression-text.js";

function flatten(expression: Expression, connective: "AND" | "OR"): Expression[] {
  return operandsOf(expression, connective)?.flatMap((term) => flatten(term, connective)) ?? [expression];
}

export function disjunctsOf(condition: Expression): Expression[] {
  return flatten(condition, "OR");
}

/** The terms of an AND. What every branch of an OR has is taken out of it: `(a AND b) OR (a AND c)` gives `a` too. */
export function conjunctsOf(condition: Expression): Expression[] {
  return flatten(condition, "AND")
    .flatMap(factorOut)
    .filter((term) => term.kind !== "literal" || term.sql !== "true");
}

function factorOut(condition: Expression): Expression[] {
  const branches = disjunctsOf(condition).map((branch) => flatten(branch, "AND"));
  if (branches.length < 2) return [condition];
  const printed = branches.map((terms) => new Set(terms.map(fingerprint)));
  const common = (branches[0] ?? []).filter(
    (term) => printed.every((terms) => terms.has(fingerprint(term))) && isMovable(term),
  );
  if (common.length === 0) return [condition];
  const taken = new Set(common.map(fingerprint));
  const rest = branches.map((terms) => terms.filter((term) => !taken.has(fingerprint(term))));
  return rest.some((terms) => terms.length === 0) ? common : [...common, anyOf(rest.map(allOf))];
}

export function allOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? { kind: "operator", operator: "AND", args: conditions } : (conditions[0] ?? TRUE);
}

export function anyOf([first = TRUE, ...rest]: readonly Expression[]): Expression {
  return rest.length > 0 ? { kind: "operator", operator: "OR", args: [first, ...rest] } : first;
}

export function withoutRepeats(conditions: readonly Expression[]): Expression[] {
  const seen = new Set<string>();
  return conditions.filter((condition) => {
    const text = fingerprint(condition);
    const isRepeat = seen.has(text) && !isVolatile(condition);
    seen.add(text);
    return !isRepeat;
  });
}

/** The two columns of `a = b`. */
export function equatedColumns(condition: Expression): readonly [Attribute, Attribute] | undefined {
  const [a, b] = operandsOf(condition, "=")?.map(attributeOf) ?? [];
  return a && b ? [a, b] : undefined;
}

/** The column of a condition that only compares it with constants, such as `a < 5` or `a IN (1, 2)`. Null fails it. */
export function comparedColumn(condition: Expression): Attribute | undefined {
  const branches = operandsOf(condition, "OR", "AND")?.map(comparedColumn);
  if (branches) return branches.every((column) => column && column.id === branches[0]?.id) ? branches[0] : undefined;
  const operands = operandsOf(condition, "=", "<>", "<", "<=", ">", ">=", "IN", "BETWEEN") ?? [];
  const [varying, ...others] = operands.filter((operand) => !isConstant(operand));
  const isSubject = operands.length === 2 || varying === operands[0];
  return others.length === 0 && isSubject && !canThrow(condition) && !hasCollation(condition)
    ? attributeOf(varying)
    : undefined;
}
