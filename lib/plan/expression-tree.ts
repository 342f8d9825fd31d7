import type { Assignment, Attribute, Expression, FrameBound, Ordering } from "./expression.js";

type Change = (expression: Expression) => Expression;

export function mapOrdering(order: readonly Ordering[], change: Change): Ordering[] {
  return order.map((key) => ({ ...key, expression: change(key.expression) }));
}

export function mapChildren<E extends Expression>(expression: E, change: Change): E;
export function mapChildren(expression: Expression, change: Change): Expression {
  switch (expression.kind) {
    case "column":
    case "literal":
    case "variable":
      return expression;
    case "operator":
    case "call":
      return { ...expression, args: expression.args.map((arg) => change(arg)) };
    case "cast":
    case "collate":
    case "field":
    case "lambda":
      return { ...expression, input: change(expression.input) };
    case "aggregate":
    case "window": {
      const { args, filter, order } = expression;
      const own = {
        args: args.map((arg) => change(arg)),
        filter: filter && change(filter),
        order: order && mapOrdering(order, change),
      };
      if (expression.kind === "aggregate") return { ...expression, ...own };
      const { partitionBy, orderBy, frame } = expression;
      const bound = ({ words, offset }: FrameBound): FrameBound => ({ words, offset: offset && change(offset) });
      return {
        ...expression,
        ...own,
        partitionBy: partitionBy.map((key) => change(key)),
        orderBy: mapOrdering(orderBy, change),
        frame: frame && { ...frame, start: bound(frame.start), end: bound(frame.end) },
      };
    }
  }
}

export function childrenOf(expression: Expression): readonly Expression[] {
  if (expression.kind === "operator" || expression.kind === "call") return expression.args;
  const children: Expression[] = [];
  mapChildren(expression, (child) => {
    children.push(child);
    return child;
  });
  return children;
}

/** The expressions and everything in them. */
export function subexpressions(...roots: readonly Expression[]): Expression[] {
  const found = [...roots];
  for (const expression of found) for (const child of childrenOf(expression)) found.push(child);
  return found;
}

/** The columns that the expressions read, with repeats. */
export function columnsIn(expressions: readonly Expression[]): Attribute[] {
  const columns: Attribute[] = [];
  const visit = (expression: Expression): void => {
    if (expression.kind === "column") columns.push(expression.attribute);
    else childrenOf(expression).forEach(visit);
  };
  expressions.forEach(visit);
  return columns;
}

export function readsOnly(expression: Expression, ids: ReadonlySet<number>): boolean {
  return columnsIn([expression]).every(({ id }) => ids.has(id));
}

export function readsAny(expression: Expression, ids: ReadonlySet<number>): boolean {
  return columnsIn([expression]).some(({ id }) => ids.has(id));
}

/** Replaces the outermost subexpressions for which `replacement` gives one. */
export function replace(
  expression: Expression,
  replacement: (found: Expression) => Expression | undefined,
): Expression {
  return replacement(expression) ?? mapChildren(expression, (child) => replace(child, replacement));
}

/** Replaces columns, by their ids. */
export function substitute(expression: Expression, values: ReadonlyMap<number, Expression>): Expression {
  return replace(expression, (found) => (found.kind === "column" ? values.get(found.attribute.id) : undefined));
}

/** For `substitute`. A literal is cast, because DuckDB converts a bare one more freely than it does a column. */
export function definitionsOf(assignments: readonly Assignment[]): Map<number, Expression> {
  return new Map(
    assignments.map(({ attribute: { id, type }, expression }) => [
      id,
      expression.kind === "literal" ? { kind: "cast", input: expression, type } : expression,
    ]),
  );
}
