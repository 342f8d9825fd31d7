import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import {
  type AggregateCall,
  call,
  type Expression,
  FALSE,
  type FrameBound,
  fieldOf,
  type Operator,
  type Ordering,
  operator,
  TRUE,
  type WindowCall,
} from "../plan/expression.js";
import { AGGREGATE_FUNCTIONS, CLOCK_FUNCTIONS, LAMBDA_FUNCTIONS } from "../sql/functions.js";
import { HIDDEN } from "../sql/schema.js";
import type { Syntax, SyntaxOrder } from "../sql/syntax.js";
import type { BindContext } from "./context.js";
import { bindLiteral, clockLiteral, typeText } from "./literals.js";

/** What names mean where an expression stands, and what becomes of the parts that need an operator of their own. */
export interface ExpressionScope {
  /** The column that the first of these names stand for, and how many of them that took. The rest are its fields. */
  column(names: readonly string[]): Promise<readonly [Expression, number] | undefined>;
  unknown(name: string): Error;
  /** `bind` gives the call, over the scope of the rows that are aggregated. */
  aggregate(bind: (rows: ExpressionScope) => Promise<AggregateCall>): Promise<Expression>;
  grouping(keys: readonly Expression[]): Expression;
  window(call: WindowCall): Promise<Expression>;
  subquery(node: Syntax, operand: Expression | undefined): Promise<Expression>;
  /** A star, a position, or any other syntax that is no expression by itself. */
  other(node: Syntax): Expression;
}

export const OPERATORS: Readonly<Record<string, Operator>> = {
  COMPARE_EQUAL: "=",
  COMPARE_NOTEQUAL: "<>",
  COMPARE_LESSTHAN: "<",
  COMPARE_LESSTHANOREQUALTO: "<=",
  COMPARE_GREATERTHAN: ">",
  COMPARE_GREATERTHANOREQUALTO: ">=",
  COMPARE_DISTINCT_FROM: "IS DISTINCT FROM",
  COMPARE_NOT_DISTINCT_FROM: "IS NOT DISTINCT FROM",
  COMPARE_IN: "IN",
  COMPARE_NOT_IN: "NOT IN",
  CONJUNCTION_AND: "AND",
  CONJUNCTION_OR: "OR",
  OPERATOR_NOT: "NOT",
  OPERATOR_IS_NULL: "IS NULL",
  OPERATOR_IS_NOT_NULL: "IS NOT NULL",
  OPERATOR_COALESCE: "COALESCE",
  OPERATOR_TRY: "TRY",
  ARRAY_CONSTRUCTOR: "ARRAY",
  ARRAY_EXTRACT: "INDEX",
};

const SCHEMAS = ["", "main", "system", "temp", "memory", "pg_catalog"];
/** From this argument on, they name a field after the column that they are given. */
const NAMES_FIELDS: Readonly<Record<string, number>> = {
  struct_pack: 0,
  union_value: 0,
  struct_insert: 1,
  struct_update: 1,
};
const OPEN_END: Expression = { kind: "literal", sql: "", type: "LIST" };

/** Turns DuckDB's syntax tree of an expression into one whose columns are resolved. */
export class ExpressionBinder {
  constructor(
    private readonly scope: ExpressionScope,
    /** `lists` are those that were taken out of the text before it was parsed, by the names left in their places. */
    private readonly context: BindContext & { readonly lists?: ReadonlyMap<string, Expression> },
    /** Of the lambdas around the expression, the innermost last. */
    private readonly parameters: readonly string[] = [],
  ) {}

  async bind(node: Syntax): Promise<Expression> {
    const { database } = this.context;
    switch (node.class) {
      case "COLUMN_REF":
        return this.column(assertDefined(node.column_names));
      case "CONSTANT":
        return bindLiteral(assertDefined(node.value), database);
      case "CAST": {
        const type = await typeText(assertDefined(node.cast_type), database);
        const word = type === "BOOLEAN" ? node.child?.value?.value : undefined;
        if (word === "t" || word === "f") return word === "t" ? TRUE : FALSE;
        return { kind: "cast", input: await this.bind(assertDefined(node.child)), type, orNull: node.try_cast };
      }
      case "COLLATE":
        return { kind: "collate", input: await this.bind(assertDefined(node.child)), collation: node.collation ?? "" };
      case "COMPARISON":
        return this.operator(node, [node.left, node.right]);
      case "BETWEEN":
        return operator("BETWEEN", ...(await this.bindAll([node.input, node.lower, node.upper])));
      case "CASE": {
        const branches = (node.case_checks ?? []).flatMap((check) => [check.when_expr, check.then_expr]);
        return { kind: "operator", operator: "CASE", args: await this.bindAll([...branches, node.else_expr]) };
      }
      case "CONJUNCTION":
      case "OPERATOR":
        return this.operator(node, node.children ?? []);
      // Outside a function that takes a lambda, an arrow reads JSON.
      case "LAMBDA":
        return call("json_extract", ...(await this.bindAll([node.lhs, node.expr])));
      case "FUNCTION":
        return this.function(node);
      case "WINDOW":
        return this.scope.window(await this.window(node));
      case "SUBQUERY":
        return this.scope.subquery(node, await this.optional(node.child));
      default:
        return this.scope.other(node);
    }
  }

  async bindAll(nodes: readonly (Syntax | null | undefined)[]): Promise<Expression[]> {
    const bound: Expression[] = [];
    for (const node of nodes) if (node) bound.push(await this.bind(node));
    return bound;
  }

  private async optional(node: Syntax | null | undefined): Promise<Expression | undefined> {
    return node ? this.bind(node) : undefined;
  }

  private async ordering(orders: readonly SyntaxOrder[] = []): Promise<Ordering[]> {
    const expressions = await this.bindAll(orders.map((order) => order.expression));
    return orders.map((order, at) => orderingOf(order, assertDefined(expressions[at])));
  }

  private async column(names: readonly string[]): Promise<Expression> {
    const [first = ""] = names;
    const list = this.context.lists?.get(first);
    if (list) return list;
    const parameter = this.parameters.lastIndexOf(first.toLowerCase());
    const found = parameter >= 0 ? ([variable(parameter), 1] as const) : await this.scope.column(names);
    if (found) return names.slice(found[1]).reduce((value, field) => fieldOf(value, field), found[0]);
    const word = names.length === 1 ? first.toLowerCase() : "";
    const clock = /^(current_|local)/.test(word) ? CLOCK_FUNCTIONS.get(word) : undefined;
    if (clock) return clockLiteral(this.context.now, clock);
    if (/^(current_(user|role|schema|catalog)|session_user|user)$/.test(word)) return call(word);
    throw this.scope.unknown(first);
  }

  private async operator(node: Syntax, operands: readonly (Syntax | undefined)[]): Promise<Expression> {
    if (node.type === "ARRAY_SLICE") {
      const args: Expression[] = [];
      for (const end of operands)
        args.push(end?.value?.type.id === "LIST" ? OPEN_END : await this.bind(assertDefined(end)));
      return { kind: "operator", operator: "SLICE", args };
    }
    const name = OPERATORS[node.type ?? ""];
    if (name) return { kind: "operator", operator: name, args: await this.bindAll(operands) };
    if (node.type === "GROUPING_FUNCTION") return this.scope.grouping(await this.bindAll(operands));
    if (node.type !== "STRUCT_EXTRACT") return this.scope.other(node);
    return fieldOf(await this.bind(assertDefined(operands[0])), String(operands[1]?.value?.value));
  }

  private async function(node: Syntax): Promise<Expression> {
    const name = (node.function_name ?? "").toLowerCase();
    // `a.lower()` is `lower(a)`.
    const subject = SCHEMAS.includes(node.schema ?? "")
      ? []
      : [node.catalog, node.schema].flatMap((part) => part || []);
    const children = [
      ...(subject.length > 0 ? [{ class: "COLUMN_REF", column_names: subject }] : []),
      ...(node.children ?? []),
    ];
    if (node.export_state) return this.scope.other(node);
    if (AGGREGATE_FUNCTIONS.has(name)) {
      return this.scope.aggregate(async (rows) => {
        const binder = new ExpressionBinder(rows, this.context);
        const args = await binder.bindAll(children);
        const [filter, order] = [await binder.optional(node.filter), await binder.ordering(node.order_bys?.orders)];
        return { kind: "aggregate", name, args, distinct: node.distinct, filter, order };
      });
    }
    if (node.distinct || node.filter || node.order_bys?.orders.length)
      throw new JobError(`${name}() is no aggregate, so it takes no DISTINCT, FILTER or ORDER BY`);
    const clock = children.length === 0 ? CLOCK_FUNCTIONS.get(name) : undefined;
    if (clock) return clockLiteral(this.context.now, clock);

    const args: Expression[] = [];
    for (const [at, child] of children.entries()) {
      const isLambda = child.class === "LAMBDA" && at > 0 && LAMBDA_FUNCTIONS.has(name);
      args.push(await (isLambda ? this.lambda(child) : this.bind(child)));
    }
    const argNames = children.map(
      (child: Syntax, at) =>
        child.alias || (at >= (NAMES_FIELDS[name] ?? Infinity) ? child.column_names?.at(-1) : undefined),
    );
    return this.pinned(name, args) ?? asInList(name, args) ?? { kind: "call", name, args, argNames };
  }

  /** Functions that read the clock for themselves. */
  private pinned(name: string, [first, ...others]: readonly Expression[]): Expression | undefined {
    const { now } = this.context;
    if (!first || others.length > 0) return undefined;
    if (name === "age") return call(name, clockLiteral(now, "DATE"), first);
    const interval: Expression = { kind: "cast", input: first, type: "INTERVAL" };
    return name === "ago" ? call("-", clockLiteral(now, "TIMESTAMP WITH TIME ZONE"), interval) : undefined;
  }

  private async lambda({ lhs, expr }: Syntax): Promise<Expression> {
    const own = (lhs?.children ?? [lhs]).map((parameter) => parameter?.column_names?.[0]?.toLowerCase() ?? "");
    const input = await new ExpressionBinder(this.scope, this.context, [...this.parameters, ...own]).bind(
      assertDefined(expr),
    );
    return { kind: "lambda", parameters: own.map((_, at) => variable(this.parameters.length + at).name), input };
  }

  private async window(node: Syntax): Promise<WindowCall> {
    const bound = async (word: string = "", offset?: Syntax | null): Promise<FrameBound> => ({
      words: word.replace(/^EXPR_|_(ROWS|RANGE|GROUPS)$/g, "").replace("_", " "),
      offset: await this.optional(offset),
    });
    const [start, end] = [await bound(node.start, node.start_expr), await bound(node.end, node.end_expr)];
    const units = /_(ROWS|RANGE|GROUPS)\b/.exec(`${node.start} ${node.end}`)?.[1] ?? "ROWS";
    const exclude = node.exclude_clause === "NO_OTHER" ? undefined : node.exclude_clause?.replace("_", " ");
    const isDefault = node.start === "UNBOUNDED_PRECEDING" && node.end === "CURRENT_ROW_RANGE" && !exclude;
    return {
      kind: "window",
      name: (node.function_name ?? "").toLowerCase(),
      args: await this.bindAll([...(node.children ?? []), node.offset_expr, node.default_expr]),
      distinct: node.distinct,
      filter: await this.optional(node.filter_expr),
      order: await this.ordering(node.arg_orders),
      ignoreNulls: node.ignore_nulls,
      partitionBy: await this.bindAll(node.partitions ?? []),
      orderBy: await this.ordering(node.orders),
      frame: isDefault ? undefined : { units, start, end, exclude },
    };
  }
}

export function orderingOf({ type, null_order }: SyntaxOrder, expression: Expression): Ordering {
  return { expression, descending: type === "DESCENDING", nullsFirst: null_order === "NULLS FIRST" };
}

/** Named by its depth, so that it can hide no column. */
function variable(position: number): Extract<Expression, { kind: "variable" }> {
  return { kind: "variable", name: `${HIDDEN}x${position}` };
}

/** `x IN [1, 2]` is parsed as a search in a list, which DuckDB would build again for every batch of rows. */
function asInList(name: string, [list, value]: readonly Expression[]): Expression | undefined {
  if (name !== "contains" || !value || list?.kind !== "call" || list.name !== "list_value") return undefined;
  const typeOf = (item: Expression): string | undefined =>
    item.kind === "literal" ? item.type : item.kind === "cast" && !item.orNull ? typeOf(item.input) : undefined;
  // A null in a list matches nothing, while in an IN it makes the answer unknown.
  const items = list.args.filter((item) => typeOf(item) !== "NULL");
  return items.length > 0 && items.every(typeOf)
    ? { kind: "operator", operator: "IN", args: [value, ...items] }
    : undefined;
}
