import { ANYTHING, allOf, anyOf, type Comparison, hasUsableBounds, type Predicate } from "../sql/pruning.js";
import { descendants, printExpression, type Syntax } from "../sql/syntax.js";
import type { Scope } from "./expressions.js";

const COMPARISONS: Readonly<Record<string, readonly [Comparison, mirrored: Comparison]>> = {
  COMPARE_EQUAL: ["=", "="],
  COMPARE_LESSTHAN: ["<", ">"],
  COMPARE_LESSTHANOREQUALTO: ["<=", ">="],
  COMPARE_GREATERTHAN: [">", "<"],
  COMPARE_GREATERTHANOREQUALTO: [">=", "<="],
};

/** What `INTERVAL 5 MINUTE` is parsed into. */
const INTERVAL_FUNCTIONS = /^(to_\w+s|trunc)$/;

/** Finds the comparisons of a column with a constant that a condition implies. */
export function predicateOf(query: Syntax, scope: Scope): Promise<Predicate> {
  const compare = async (
    side: Syntax | undefined,
    operator: Comparison,
    other: Syntax | undefined,
  ): Promise<Predicate> => {
    const column = scope.columnAt(side);
    if (!column || !other || !hasUsableBounds(column.type) || !isConstant(other)) return ANYTHING;
    // Compared with anything else, text is converted first, and its bounds say nothing.
    if (column.type === "VARCHAR" && other.value?.type?.id !== "VARCHAR") return ANYTHING;
    return { kind: "compare", column, operator, value: await printExpression(scope.database, query, other) };
  };
  const equalsAny = async (side: Syntax | undefined, values: readonly Syntax[]): Promise<Predicate> =>
    anyOf(await Promise.all(values.map((value) => compare(side, "=", value))));

  const visit = async (node: Syntax): Promise<Predicate> => {
    const { type = "", children = [] } = node;
    const [first, ...rest] = children;
    if (type === "CONJUNCTION_AND") return allOf(await Promise.all(children.map(visit)));
    if (type === "CONJUNCTION_OR") return anyOf(await Promise.all(children.map(visit)));
    if (type === "COMPARE_IN") return equalsAny(first, rest);
    // `x IN ${list}`
    if (node.function_name === "contains" && first?.function_name === "list_value") {
      return equalsAny(rest[0], first.children ?? []);
    }
    if (type === "COMPARE_BETWEEN") {
      return allOf([await compare(node.input, ">=", node.lower), await compare(node.input, "<=", node.upper)]);
    }
    const [operator, mirrored] = COMPARISONS[type] ?? [];
    if (!operator || !mirrored) return ANYTHING;
    return allOf([await compare(node.left, operator, node.right), await compare(node.right, mirrored, node.left)]);
  };
  return visit(query.select_list?.[0] ?? {});
}

/** The same in the planner as in every worker, and unchanged by being printed, which `1e-1` is not. */
function isConstant(expression: Syntax): boolean {
  return [...descendants(expression)].every((node) => {
    if (node.class === "CONSTANT") return node.value?.type?.id !== "DOUBLE";
    if (node.class === "FUNCTION") return node.is_operator || INTERVAL_FUNCTIONS.test(node.function_name ?? "");
    return node.class === undefined || node.class === "CAST";
  });
}
