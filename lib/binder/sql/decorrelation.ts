/*
 * A correlated subquery reads columns of the query around it, as if it ran once for each outer row. To be spread, it
 * must run once for them all, and be joined to them. There are two ways:
 *
 * - Its correlated conditions are pulled up, and become the join's. `EXISTS (FROM b WHERE b.k = a.k)` is
 *   `a SEMI JOIN b ON b.k = a.k`.
 * - Where that would change its rows, it is given the domain: the distinct values of the outer columns that it reads.
 *   Each operator then works within each value (Neumann and Kemper, "Unnesting Arbitrary Queries").
 */
import { assertDefined } from "../../base/collections.js";
import { aggregate, filter, join, project } from "../../plan/builders.js";
import { equatedColumns } from "../../plan/conditions.js";
import {
  type AggregateCall,
  type Assignment,
  type Attribute,
  aliasOf,
  castTo,
  type Expression,
  idsOf,
  integer,
  newAttribute,
  operator,
  passThrough,
  ref,
  tieBreakers,
  uniqueAttributes,
} from "../../plan/expression.js";
import { columnsIn, mapOrdering, readsAny, substitute } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { expressionsOf, planOf } from "../../plan/operators.js";
import { outerReferencesOf } from "../../plan/outer-references.js";
import { exactCommonType } from "../../sql/common-type.js";
import { ZERO_WHEN_EMPTY } from "../../sql/functions.js";
import { numbered } from "../windows.js";
import { Unsupported } from "./scope.js";

/** An outer row's own rows of the subquery are those for which the conditions hold. */
export interface Decorrelated {
  readonly plan: LogicalPlan;
  readonly conditions: readonly Expression[];
}

type Ids = ReadonlySet<number>;

export function isCorrelated(plan: LogicalPlan, outer: Ids): boolean {
  return outerReferencesOf(plan).some(({ id }) => outer.has(id));
}

export function decorrelate(subquery: LogicalPlan, outer: LogicalPlan): Decorrelated {
  const ids = idsOf(outer.output);
  const pulled = pullUp(subquery, ids);
  if (pulled) return pulled;
  const references = outerReferencesOf(subquery).filter(({ id }) => ids.has(id));
  const { plan, domain } = new DomainPushdown(aggregate(outer, references), references).into(subquery);
  return { plan, conditions: sameValues(references, domain) };
}

function sameValues(a: readonly Attribute[], b: readonly Attribute[]): Expression[] {
  return a.map((column, at) => operator("IS NOT DISTINCT FROM", ref(column), ref(assertDefined(b[at]))));
}

function pullUp(node: LogicalPlan, outer: Ids): Decorrelated | undefined {
  if (!isCorrelated(node, outer)) return { plan: node, conditions: [] };
  const correlated = (conditions: readonly Expression[]): Expression[] =>
    conditions.filter((one) => readsAny(one, outer));
  const local = (conditions: readonly Expression[]): Expression[] => conditions.filter((one) => !readsAny(one, outer));
  if (node.kind === "filter") {
    const below = pullUp(node.input, outer);
    return (
      below && {
        plan: filter(below.plan, local(node.conditions)),
        conditions: [...below.conditions, ...correlated(node.conditions)],
      }
    );
  }
  if (node.kind === "join" && node.type !== "full" && !node.asOf) {
    const isInner = node.type === "inner";
    if (!isInner && (isCorrelated(node.right, outer) || correlated(node.conditions).length > 0)) return undefined;
    const [left, right] = [pullUp(node.left, outer), pullUp(node.right, outer)];
    if (!left || !right) return undefined;
    return {
      plan: planOf({ ...node, left: left.plan, right: right.plan, conditions: local(node.conditions) }),
      conditions: [...left.conditions, ...right.conditions, ...correlated(node.conditions)],
    };
  }
  if (node.kind === "sort") return pullUp(node.input, outer);
  if (node.kind === "aggregate") return node.keys.length > 0 ? pullUpThroughAggregate(node, outer) : undefined;
  if ((node.kind !== "project" && node.kind !== "unnest") || correlated(expressionsOf(node)).length > 0)
    return undefined;
  const below = pullUp(node.input, outer);
  if (!below) return undefined;
  const given = idsOf(node.output);
  const carried = ownColumns(below).filter(({ id }) => !given.has(id));
  return { ...below, plan: project(below.plan, [...node.assignments, ...carried.map(passThrough)]) };
}

function ownColumns({ plan, conditions }: Decorrelated): Attribute[] {
  const own = idsOf(plan.output);
  return uniqueAttributes(columnsIn(conditions).filter(({ id }) => own.has(id)));
}

/** The columns that are equated with outer ones become keys. An outer row with no rows of its own then has no group. */
export function pullUpThroughAggregate(node: PlanOf<"aggregate">, outer: Ids): Decorrelated | undefined {
  if (node.groupingSets || expressionsOf(node).some((expression) => readsAny(expression, outer))) return undefined;
  const below = pullUp(node.input, outer);
  if (!below) return undefined;
  const own = idsOf(below.plan.output);
  const picksOneGroup = (condition: Expression): boolean => {
    const [a, b] = equatedColumns(condition) ?? [];
    const isExact = a && b && (a.type === b.type || /INT|DECIMAL/.test(exactCommonType(a.type, b.type) ?? ""));
    return isExact || !readsAny(condition, own);
  };
  const keys = [...node.keys, ...ownColumns(below)];
  return below.conditions.every(picksOneGroup)
    ? { ...below, plan: aggregate(below.plan, keys, node.assignments) }
    : undefined;
}

/** Joins each row of `rows` to its group, and gives one that has none the aggregates of no rows: `count` is 0. */
export function withGroups(
  rows: LogicalPlan,
  groups: PlanOf<"aggregate">,
  conditions: readonly Expression[],
): LogicalPlan {
  const renamed = groups.assignments.map(({ attribute, expression }) => ({
    attribute: newAttribute(attribute),
    expression,
  }));
  const restored = groups.assignments.map(({ attribute, expression }, at) => {
    const value = ref(assertDefined(renamed[at]).attribute);
    const zero = castTo(integer(0), attribute.type);
    return { attribute, expression: ZERO_WHEN_EMPTY.has(expression.name) ? operator("COALESCE", value, zero) : value };
  });
  const joined = join("left", rows, planOf({ ...groups, assignments: renamed }), conditions);
  return project(joined, [...rows.output.map(passThrough), ...restored]);
}

/** A plan that has the rows of the subquery for every value of the domain, and that value beside each. */
interface PerValue {
  readonly plan: LogicalPlan;
  readonly domain: readonly Attribute[];
}

class DomainPushdown {
  private readonly outer: Ids;

  constructor(
    private readonly values: LogicalPlan,
    private readonly references: readonly Attribute[],
  ) {
    this.outer = idsOf(references);
  }

  into(node: LogicalPlan): PerValue {
    if (!isCorrelated(node, this.outer)) {
      const { plan, domain } = this.copy();
      return { plan: join("inner", node, plan, [], { reorderable: true }), domain };
    }
    if (node.kind === "join") return this.intoJoin(node);
    if (node.kind === "union") {
      const domain = this.references.map(newAttribute);
      const branches = node.branches.map(({ plan, columns }) => {
        const branch = this.into(plan);
        return { plan: branch.plan, columns: [...columns, ...branch.domain] };
      });
      return { plan: planOf({ kind: "union", branches, columns: [...node.columns, ...domain] }), domain };
    }
    if (!("input" in node)) throw new Unsupported("this correlated subquery");
    const below = this.into(node.input);
    return node.kind === "aggregate" ? this.intoAggregate(node, below) : { ...below, plan: this.over(node, below) };
  }

  private copy(): PerValue {
    const plan = project(
      this.values,
      this.references.map((column) => aliasOf(column)),
    );
    return { plan, domain: plan.output };
  }

  /** Reads the domain's columns in place of the outer ones. */
  private reading(domain: readonly Attribute[]): <E extends Expression>(expression: E) => E {
    const columns = new Map(this.references.map(({ id }, at) => [id, ref(assertDefined(domain[at]))]));
    return (expression) => substitute(expression, columns) as typeof expression;
  }

  private over(node: LogicalPlan, { plan: input, domain }: PerValue): LogicalPlan {
    const local = this.reading(domain);
    switch (node.kind) {
      case "filter":
        return filter(input, node.conditions.map(local));
      case "project":
      case "unnest":
        return project(input, [
          ...node.assignments.map((one) => ({ ...one, expression: local(one.expression) })),
          ...domain.map(passThrough),
        ]);
      case "window": {
        const keys = [...node.keys, ...domain];
        const assignments = node.assignments.map((one) => ({
          ...one,
          expression: { ...local(one.expression), partitionBy: keys.map(ref) },
        }));
        return planOf({ kind: "window", input, keys, assignments });
      }
      case "sort":
        return planOf({ kind: "sort", input, order: mapOrdering(node.order, local) });
      case "limit": {
        const order = [...mapOrdering(node.order, local), ...tieBreakers(node.output)];
        const { plan, number } = numbered(input, domain, order);
        const last = Math.min(Number.MAX_SAFE_INTEGER, node.offset + (node.count ?? Infinity));
        return filter(plan, [operator("BETWEEN", ref(number), integer(node.offset + 1), integer(last))]);
      }
      default:
        throw new Unsupported("this correlated subquery");
    }
  }

  private intoAggregate(node: PlanOf<"aggregate">, { plan: input, domain }: PerValue): PerValue {
    if (node.groupingSets) throw new Unsupported("grouping sets in a correlated subquery");
    const local = this.reading(domain);
    const assignments = node.assignments.map(
      (one): Assignment<AggregateCall> => ({ ...one, expression: local(one.expression) }),
    );
    const groups = planOf({ ...node, input, keys: [...node.keys, ...domain], assignments });
    if (node.keys.length > 0) return { plan: groups, domain };
    const all = this.copy();
    return { plan: withGroups(all.plan, groups, sameValues(all.domain, domain)), domain: all.domain };
  }

  private intoJoin(node: PlanOf<"join">): PerValue {
    if (node.type === "full") throw new Unsupported("a full join in a correlated subquery");
    const onRight = isCorrelated(node.right, this.outer);
    const onlyRight = node.type === "inner" && !node.asOf && onRight && !isCorrelated(node.left, this.outer);
    const left = onlyRight ? undefined : this.into(node.left);
    const right = onRight ? this.into(node.right) : undefined;
    const { domain } = assertDefined(left ?? right);
    const local = this.reading(domain);
    const conditions = [...node.conditions.map(local), ...(left && right ? sameValues(left.domain, right.domain) : [])];
    const sides = { left: left?.plan ?? node.left, right: right?.plan ?? node.right };
    return { plan: planOf({ ...node, ...sides, conditions, asOf: node.asOf && local(node.asOf) }), domain };
  }
}
