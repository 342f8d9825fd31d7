import { type Attribute, type Expression, ref } from "../../plan/expression.js";
import type { Syntax } from "../../sql/syntax.js";
import { ExpressionBinder, type ExpressionScope } from "../expressions.js";
import { type Environment, resolve, type Scope, Unsupported, wholeRow } from "./scope.js";
import type { Subqueries } from "./subqueries.js";

/** Stands in a syntax tree for a column that a star has been expanded to. */
export interface ResolvedSyntax extends Syntax {
  readonly class: "RESOLVED";
  readonly resolved: Expression;
}

export function resolvedColumn(attribute: Attribute): ResolvedSyntax {
  return { class: "RESOLVED", resolved: ref(attribute) };
}

const unsupported = (what: string) => (): never => {
  throw new Unsupported(what);
};

/** What an expression over the rows of a FROM clause may hold. `alias` looks among the select list's names. */
export function rowScope(
  scope: Scope,
  environment: Environment,
  subqueries?: Subqueries,
  alias: (name: string) => Promise<Expression | undefined> = async () => undefined,
): ExpressionScope {
  return {
    async column(names) {
      const own = resolve(scope, names) ?? wholeRow(scope, names);
      if (own) return own;
      // `a.b` is rather a column of an outer table `a` than a field of an alias.
      const outer = environment.outer.map((other) => resolve(other, names) ?? wholeRow(other, names)).find(Boolean);
      const aliased = outer && outer[1] > 1 ? undefined : await alias(names[0] ?? "");
      return aliased ? [aliased, 1] : outer;
    },
    unknown: (name) => new Unsupported(`the reference to "${name}" from a subquery`),
    aggregate: unsupported("an aggregate over the rows of an outer query"),
    grouping: unsupported("GROUPING() in a subquery"),
    window: unsupported("a window function in this place"),
    subquery: subqueries ? (node, operand) => subqueries.add(node, operand) : unsupported("a subquery in this place"),
    other(node) {
      if (node.class === "RESOLVED") return (node as ResolvedSyntax).resolved;
      const column =
        node.class === "POSITIONAL_REFERENCE"
          ? scope.tables.flatMap((table) => table.columns)[(node.index ?? 0) - 1]
          : undefined;
      if (column) return ref(column.attribute);
      throw new Unsupported(node.class === "STAR" ? "this form of COLUMNS()" : `the syntax ${node.type}`);
    },
  };
}

export function bindOver(scope: ExpressionScope, environment: Environment, node: Syntax): Promise<Expression> {
  return new ExpressionBinder(scope, environment).bind(node);
}
