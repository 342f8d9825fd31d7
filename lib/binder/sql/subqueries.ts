import { assertDefined } from "../../base/collections.js";
import { aggregate, extend, filter, isOneRow, join, project } from "../../plan/builders.js";
import {
  type Attribute,
  aggregateCall,
  attributeOf,
  call,
  castTo,
  type Expression,
  FALSE,
  idsOf,
  integer,
  NULL,
  newAttribute,
  type Operator,
  operandsOf,
  operator,
  passThrough,
  ref,
  TRUE,
  text,
  uniqueAttributes,
} from "../../plan/expression.js";
import { hasCollation, isVolatile } from "../../plan/expression-properties.js";
import { columnsIn } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import type { Syntax } from "../../sql/syntax.js";
import { isNested } from "../../sql/type-tree.js";
import { OPERATORS } from "../expressions.js";
import type { Relation } from "../relation.js";
import { type Decorrelated, decorrelate, isCorrelated, pullUpThroughAggregate, withGroups } from "./decorrelation.js";
import { type Environment, Unsupported } from "./scope.js";

/** `operand comparison ANY (rows)`, `EXISTS (rows)`, or the one value of `rows`. */
interface Subquery {
  readonly form: "ANY" | "EXISTS" | "SCALAR";
  readonly rows: Relation;
  readonly operand?: Expression;
  readonly comparison?: Operator;
  /** Stands for its value in the expression that it was found in. */
  readonly result: Attribute;
}

export type Rewrite = (expression: Expression) => Expression;

const SEVERAL_ROWS = "More than one row returned by a subquery used as an expression";

/** Takes the subqueries out of one SELECT's expressions, and later joins each to the rows that need its value. */
export class Subqueries {
  private readonly found = new Map<number, Subquery>();

  constructor(private readonly environment: Environment) {}

  async add(node: Syntax, operand: Expression | undefined): Promise<Expression> {
    const rows = await this.environment.query(assertDefined(node.subquery).node, this.environment);
    const form = node.subquery_type as Subquery["form"];
    const type = form === "SCALAR" ? assertDefined(rows.columns[0]).type : "BOOLEAN";
    if (operand && isVolatile(operand)) throw new Unsupported("a volatile value before IN or ANY");
    const result = newAttribute({ name: "subquery", type });
    this.found.set(result.id, { form, rows, operand, comparison: OPERATORS[node.comparison_type ?? ""], result });
    return ref(result);
  }

  /** Those that the expressions read, and that the plan does not give yet. */
  neededBy(expressions: readonly Expression[], plan: LogicalPlan): Subquery[] {
    const wanted = uniqueAttributes(columnsIn(expressions)).flatMap(({ id }) => this.found.get(id) ?? []);
    return wanted.filter(({ result }) => !plan.output.includes(result));
  }

  /** Adds the columns for the subqueries in these expressions. `rewrite` adapts their operands to the plan. */
  attach(input: LogicalPlan, expressions: readonly Expression[], rewrite: Rewrite = (same) => same): LogicalPlan {
    return this.neededBy(expressions, input).reduce(
      (plan, subquery) => this.withResult(plan, subquery, rewrite, false),
      input,
    );
  }

  /** The rows for which all the conditions hold. Those with no subquery come first, so that the joins have fewer rows. */
  where(input: LogicalPlan, conditions: readonly Expression[], rewrite: Rewrite = (same) => same): LogicalPlan {
    const outer = idsOf(input.output);
    const isOneValue = ({ form, rows }: Subquery): boolean => form === "SCALAR" && !isCorrelated(rows.plan, outer);
    const early = conditions.filter((condition) => this.neededBy([condition], input).every(isOneValue));
    let plan = filter(this.attach(input, early), early);
    for (const condition of conditions.filter((one) => !early.includes(one)))
      plan = this.keeping(plan, condition, rewrite);
    return plan;
  }

  private keeping(input: LogicalPlan, condition: Expression, rewrite: Rewrite): LogicalPlan {
    const [negated] = operandsOf(condition, "NOT") ?? [];
    const [whole] = attributeOf(negated ?? condition) ? this.neededBy([condition], input) : [];
    if (whole && whole.form !== "SCALAR") {
      const { plan, matches, unknowns } = this.tests(input, whole, rewrite);
      const tests = negated && unknowns ? [matches, unknowns()] : [matches];
      return tests.reduce((rows, test) => join(negated ? "anti" : "semi", rows, test.plan, test.conditions), plan);
    }
    // Under AND and OR alone, unknown drops a row just as false does.
    const terms = (found: Expression): Expression[] => operandsOf(found, "AND", "OR")?.flatMap(terms) ?? [found];
    const elsewhere = this.neededBy(
      terms(condition).filter((term) => !attributeOf(term)),
      input,
    );
    const plan = this.neededBy([condition], input).reduce(
      (rows, subquery) => this.withResult(rows, subquery, rewrite, !elsewhere.includes(subquery)),
      input,
    );
    // Such a result is good for this condition only.
    return project(filter(plan, [condition]), input.output.map(passThrough));
  }

  private withResult(input: LogicalPlan, subquery: Subquery, rewrite: Rewrite, unknownIsFalse: boolean): LogicalPlan {
    const { result } = subquery;
    if (input.output.includes(result)) return input;
    if (subquery.form === "SCALAR") return withScalar(input, subquery);
    const { plan, matches, unknowns } = this.tests(input, subquery, rewrite);
    if (!unknowns || unknownIsFalse) return join("mark", plan, matches.plan, matches.conditions, { mark: result });
    const [isTrue, isUnknown] = [newAttribute(result), newAttribute(result)];
    const marked = join("mark", plan, matches.plan, matches.conditions, { mark: isTrue });
    const { plan: summary, conditions } = unknowns();
    const value = operator("CASE", ref(isTrue), TRUE, ref(isUnknown), NULL, FALSE);
    return extend(join("mark", marked, summary, conditions, { mark: isUnknown }), [
      { attribute: result, expression: value },
    ]);
  }

  /** The rows that make a test true for an outer row, and those that make it unknown if none makes it true. */
  private tests(
    input: LogicalPlan,
    { form, rows, operand: given, comparison = "=" }: Subquery,
    rewrite: Rewrite,
  ): { plan: LogicalPlan; matches: Decorrelated; unknowns?: () => Decorrelated } {
    if (form === "EXISTS") return { plan: input, matches: decorrelate(forExistence(rows.plan), input) };
    const operand = rewrite(assertDefined(given));
    const plan = this.attach(input, [operand], rewrite);
    const own = decorrelate(rows.plan, input);
    const [value, ...others] = rows.columns as [Attribute, ...Attribute[]];
    if (others.length === 0 && !isNested(value.type))
      return {
        plan,
        matches: comparedWith(own, operand, comparison, value),
        unknowns: () => nullsOf(own, operand, value),
      };

    const parts = others.length > 0 && operand.kind === "call" && operand.name === "row" ? operand.args : [];
    if (parts.length !== rows.columns.length || comparison !== "=")
      throw new Unsupported("a comparison of nested values with a subquery");
    const equal = rows.columns.map((column, at) => operator("=", assertDefined(parts[at]), ref(column)));
    const unknowns = (): never => {
      throw new Unsupported("a NOT IN, or an IN outside WHERE, on several columns");
    };
    return { plan, matches: { plan: own.plan, conditions: [...own.conditions, ...equal] }, unknowns };
  }
}

function correlationKeys({ plan, conditions }: Decorrelated): Attribute[] {
  const own = idsOf(plan.output);
  return columnsIn(conditions).filter(({ id }) => own.has(id));
}

/** For an inequality, only the least or the greatest value matters, so the rest need not be broadcast. */
function comparedWith(rows: Decorrelated, operand: Expression, comparison: Operator, value: Attribute): Decorrelated {
  const extreme =
    comparison === "<>" || hasCollation(operand) ? undefined : { "<": "max", ">": "min" }[comparison.charAt(0)];
  if (!extreme) return { plan: rows.plan, conditions: [...rows.conditions, operator(comparison, operand, ref(value))] };
  const bound = { attribute: newAttribute(value), expression: aggregateCall(extreme, ref(value)) };
  return {
    plan: aggregate(rows.plan, correlationKeys(rows), [bound]),
    conditions: [...rows.conditions, operator(comparison, operand, ref(bound.attribute))],
  };
}

/** A comparison is unknown where either side is null. The subquery is cut down to its distinct `value IS NULL`. */
function nullsOf(rows: Decorrelated, operand: Expression, value: Attribute): Decorrelated {
  const isNull = newAttribute({ name: "is_null", type: "BOOLEAN" });
  const flagged = extend(rows.plan, [{ attribute: isNull, expression: operator("IS NULL", ref(value)) }]);
  return {
    plan: aggregate(flagged, [...correlationKeys(rows), isNull]),
    conditions: [...rows.conditions, operator("OR", ref(isNull), operator("IS NULL", operand))],
  };
}

/** Without what has no bearing on whether there are rows. */
function forExistence(plan: LogicalPlan): LogicalPlan {
  const isMoot =
    plan.kind === "project" ||
    plan.kind === "sort" ||
    (plan.kind === "limit" && plan.count !== 0 && plan.offset === 0) ||
    (plan.kind === "aggregate" && plan.keys.length > 0 && !plan.groupingSets);
  return isMoot ? forExistence(plan.input) : plan;
}

function hasOneRow(plan: LogicalPlan): boolean {
  if (plan.kind === "project") return hasOneRow(plan.input);
  return plan.kind === "aggregate" ? plan.keys.length === 0 && !plan.groupingSets : isOneRow(plan);
}

/** Exactly one row, with the value: null for no rows, and an error for several. */
function singleValue({ rows, result }: Subquery): LogicalPlan {
  const value = assertDefined(rows.columns[0]);
  if (hasOneRow(rows.plan)) return project(rows.plan, [{ attribute: result, expression: ref(value) }]);
  const any = { attribute: newAttribute(value), expression: aggregateCall("any_value", ref(value)) };
  const count = { attribute: newAttribute({ name: "rows", type: "BIGINT" }), expression: aggregateCall("count_star") };
  const isSeveral = operator(">", ref(count.attribute), integer(1));
  const checked = operator("CASE", isSeveral, call("error", text(SEVERAL_ROWS)), ref(any.attribute));
  return project(aggregate(rows.plan, [], [any, count]), [
    { attribute: result, expression: castTo(checked, result.type) },
  ]);
}

function withScalar(input: LogicalPlan, subquery: Subquery): LogicalPlan {
  const single = singleValue(subquery);
  const outer = idsOf(input.output);
  if (!isCorrelated(single, outer)) return join("inner", input, single, [], { reorderable: true });

  // What is computed from the aggregates comes after the join, where an outer row with no group has them too.
  const above: PlanOf<"project">[] = [];
  let core = single;
  for (; core.kind === "project"; core = core.input) above.unshift(core);
  const groups = core.kind === "aggregate" ? pullUpThroughAggregate(core, outer) : undefined;
  const kept = input.output.map(passThrough);
  if (isOneRow(core) || groups?.plan.kind === "aggregate") {
    const joined = groups?.plan.kind === "aggregate" ? withGroups(input, groups.plan, groups.conditions) : input;
    return above.reduce((plan, { assignments }) => project(plan, [...kept, ...assignments]), joined);
  }
  const { plan, conditions } = decorrelate(single, input);
  return join("left", input, plan, conditions);
}
