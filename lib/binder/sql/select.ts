import { assertDefined } from "../../base/collections.js";
import { project } from "../../plan/builders.js";
import { conjunctsOf } from "../../plan/conditions.js";
import {
  type Assignment,
  type Attribute,
  attributeOf,
  type Expression,
  idsOf,
  type Ordering,
  passThrough,
  ref,
  type WindowCall,
} from "../../plan/expression.js";
import { hasCollation, isConstant, isSetReturning, isVolatile } from "../../plan/expression-properties.js";
import { fingerprint } from "../../plan/expression-text.js";
import { columnsIn, mapChildren, replace } from "../../plan/expression-tree.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { outerReferencesOf } from "../../plan/outer-references.js";
import { AGGREGATE_FUNCTIONS } from "../../sql/functions.js";
import { printSyntax, replaceNodes, type Syntax } from "../../sql/syntax.js";
import { type ExpressionScope, orderingOf } from "../expressions.js";
import { Grouping } from "../grouping.js";
import { assign, type Relation } from "../relation.js";
import { withWindows } from "../windows.js";
import { bindOver, rowScope } from "./clause.js";
import { bindFrom, where } from "./from.js";
import { modifierOf, ordersOf, positionOf, withModifiers } from "./modifiers.js";
import { type Environment, resolve, type Table, Unsupported, within } from "./scope.js";
import { SelectList } from "./select-list.js";
import { expandStars, type SelectItem } from "./stars.js";
import { type Rewrite, Subqueries } from "./subqueries.js";

/** An expression, or the position of one in the select list. */
type Term = Expression | number;

/** A SELECT's expressions, bound. */
interface Clauses {
  readonly filters: readonly Expression[];
  readonly keys: readonly Expression[];
  readonly selected: readonly Expression[];
  readonly having: readonly Expression[];
  readonly qualify: readonly Expression[];
  readonly sortKeys: readonly Term[];
  readonly distinctOn?: readonly Term[];
}

const valuesOf = (assignments: readonly Assignment[]): Expression[] => assignments.map(({ expression }) => expression);

export async function bindSelect(node: Syntax, environment: Environment): Promise<Relation> {
  if (node.sample) throw new Unsupported("a sample");
  return new Select(node, await bindFrom(assertDefined(node.from_table), environment), environment).bind();
}

/**
 * Binds every clause first, which collects the aggregates, windows and subqueries in them. It then stacks operators in
 * SQL's order: WHERE, GROUP BY, HAVING, windows, QUALIFY, the select list, DISTINCT, ORDER BY and LIMIT.
 */
class Select {
  private readonly items: readonly SelectItem[];
  private readonly boundItems = new Map<number, Expression | undefined>();
  private readonly subqueries: Subqueries;
  private readonly grouping: Grouping;
  private readonly windows: Assignment<WindowCall>[] = [];
  private readonly rows: ExpressionScope;
  private readonly groups: ExpressionScope;

  constructor(
    private readonly node: Syntax,
    private readonly from: Table,
    private readonly environment: Environment,
  ) {
    this.items = expandStars(node.select_list ?? [], from.scope);
    this.subqueries = new Subqueries(within(from.scope, environment));
    this.grouping = new Grouping(environment);
    this.rows = rowScope(from.scope, environment, this.subqueries, (name) => this.aliased(name));
    const own = idsOf(from.plan.output);
    const outer = idsOf(
      environment.outer.flatMap((scope) =>
        scope.tables.flatMap(({ columns }) => columns.map(({ attribute }) => attribute)),
      ),
    );
    this.groups = {
      ...this.rows,
      aggregate: async (bind) => {
        const call = await bind(this.rows);
        const read = columnsIn([call]);
        if (read.some(({ id }) => outer.has(id)) && !read.some(({ id }) => own.has(id)))
          return this.rows.aggregate(bind);
        return this.grouping.aggregate(call);
      },
      grouping: (keys) => this.grouping.grouping(keys),
      window: async (call) => {
        const same = this.windows.find(({ expression }) => fingerprint(expression) === fingerprint(call));
        const assignment = same ?? (await assign(call.name, call, environment));
        if (!same) this.windows.push(assignment);
        return ref(assignment.attribute);
      },
    };
  }

  async bind(): Promise<Relation> {
    const { node, from, environment, subqueries, grouping } = this;
    const clauses = await this.clauses();
    const { keys, selected, having, qualify } = clauses;

    let plan = where(from.plan, clauses.filters, subqueries);
    const isGrouped = keys.length > 0 || grouping.hasAggregates || Boolean(node.having || node.group_sets?.length);
    if (isGrouped) plan = grouping.plan(subqueries.attach(plan, grouping.expressions));
    const over: Rewrite = isGrouped ? this.overGroups(plan, selected) : (same) => same;
    plan = subqueries.where(plan, having.map(over), over);

    const windows = this.windows.map((one) => ({ ...one, expression: mapChildren(one.expression, over) }));
    plan = await withWindows(subqueries.attach(plan, valuesOf(windows), over), windows, environment);
    plan = subqueries.where(plan, qualify.map(over), over);

    const list = new SelectList(plan, environment);
    const result = await this.fill(list, clauses, over);
    const source = isGrouped || windows.length > 0 || node.modifiers?.length ? undefined : from.source;
    plan = subqueries.attach(plan, valuesOf(list.assignments), over);
    plan = project(plan, source ? [...list.assignments, passThrough(source)] : list.assignments);
    plan = await withModifiers(plan, node, result, environment);

    const own = idsOf(from.plan.output);
    if (outerReferencesOf(plan).some(({ id }) => own.has(id))) throw new Unsupported("this correlated subquery");
    return { plan, columns: result.columns, source };
  }

  private async clauses(): Promise<Clauses> {
    const { node } = this;
    const filters = await this.conditions(node.where_clause, this.rows);
    const keys = await this.groupKeys();
    await this.grouping.groupBy(keys, node.group_sets);
    const selected: Expression[] = [];
    for (const at of this.items.keys()) selected.push(assertDefined(await this.item(at)));
    const having = await this.conditions(node.having, this.groups);
    const qualify = await this.conditions(node.qualify, this.groups);
    const sortKeys = await this.terms(ordersOf(node, selected.length).map(({ expression }) => expression));
    const distinct = modifierOf(node, "DISTINCT");
    const distinctOn = distinct?.distinct_on_targets?.length
      ? await this.terms(distinct.distinct_on_targets)
      : distinct && [...selected.keys()];
    return { filters, keys, selected, having, qualify, sortKeys, distinctOn };
  }

  /** Adds to the list the result's columns, and then any others that ORDER BY and DISTINCT ON read. */
  private async fill(
    list: SelectList,
    { selected, sortKeys, distinctOn }: Clauses,
    over: Rewrite,
  ): Promise<{ columns: Attribute[]; order: Ordering[]; distinctOn?: Attribute[] }> {
    const columns: Attribute[] = [];
    for (const [at, expression] of selected.entries())
      columns.push(await list.add(await this.nameOf(at), over(expression)));
    const columnFor = async (term: Term): Promise<Attribute> =>
      typeof term === "number" ? assertDefined(columns[term]) : list.findOrAdd(over(term));
    const orders = ordersOf(this.node, selected.length);
    const order: Ordering[] = [];
    for (const [at, term] of sortKeys.entries()) {
      // A column cannot keep a collation, so that stays on the sort key.
      const collated =
        typeof term !== "number" && term.kind === "collate" && !hasCollation(term.input) ? term : undefined;
      const column = ref(await columnFor(collated?.input ?? term));
      order.push(orderingOf(assertDefined(orders[at]), collated ? { ...collated, input: column } : column));
    }
    const on: Attribute[] = [];
    for (const term of distinctOn ?? []) on.push(await columnFor(term));
    return { columns, order, distinctOn: distinctOn && on };
  }

  private async conditions(clause: Syntax | null | undefined, scope: ExpressionScope): Promise<Expression[]> {
    if (!clause) return [];
    const bound = await bindOver(scope, this.environment, clause);
    const isBoolean =
      bound.kind === "operator"
        ? !["CASE", "COALESCE", "INDEX", "TRY"].includes(bound.operator)
        : attributeOf(bound)?.type === "BOOLEAN";
    return conjunctsOf(
      isBoolean || (await this.environment.types.typeOf(bound)) === "BOOLEAN"
        ? bound
        : { kind: "cast", input: bound, type: "BOOLEAN" },
    );
  }

  /** Nothing while the item itself is being bound, as in `SELECT a + 1 AS a` over an outer `a`. */
  private async item(at: number): Promise<Expression | undefined> {
    if (this.boundItems.has(at)) return this.boundItems.get(at);
    this.boundItems.set(at, undefined);
    const bound = await bindOver(this.groups, this.environment, assertDefined(this.items[at]).syntax);
    this.boundItems.set(at, bound);
    return bound;
  }

  private aliasAt(name: string): number {
    return this.items.findLastIndex((item) => item.isAlias && item.name?.toLowerCase() === name.toLowerCase());
  }

  private async aliased(name: string): Promise<Expression | undefined> {
    const at = this.aliasAt(name);
    const bound = at < 0 ? undefined : await this.item(at);
    if (bound && (isVolatile(bound) || isSetReturning(bound)))
      throw new Unsupported(`the use of "${name}", which is computed anew each time`);
    return bound;
  }

  private async nameOf(at: number): Promise<string> {
    const { name, syntax } = assertDefined(this.items[at]);
    return name ?? syntax.column_names?.at(-1) ?? printSyntax(this.environment.database, syntax);
  }

  private async groupKeys(): Promise<Expression[]> {
    const keys: Expression[] = [];
    if (this.node.aggregate_handling === "FORCE_AGGREGATES") {
      for (const [at, { syntax }] of this.items.entries()) {
        const key = summarises(syntax) ? undefined : assertDefined(await this.item(at));
        const fromRows = key && columnsIn([key]).every(({ id }) => !this.isComputedLater(id));
        if (key && fromRows && !isConstant(key)) keys.push(key);
      }
    }
    for (const syntax of this.node.group_expressions ?? []) {
      const [name, ...rest] = syntax.column_names ?? [];
      const alias =
        name !== undefined && rest.length === 0 && !resolve(this.from.scope, [name]) ? this.aliasAt(name) : -1;
      const at = positionOf(syntax) ?? alias;
      keys.push(at >= 0 ? assertDefined(await this.item(at)) : await bindOver(this.rows, this.environment, syntax));
    }
    if (keys.some(hasCollation)) throw new Unsupported("COLLATE in a key");
    return keys;
  }

  private isComputedLater(id: number): boolean {
    return this.grouping.gives(id) || this.windows.some(({ attribute }) => attribute.id === id);
  }

  /** Of ORDER BY or DISTINCT ON, where a bare name is first that of a column of the result. */
  private async terms(list: readonly Syntax[]): Promise<Term[]> {
    const inResult = (syntax: Syntax): number => {
      const [name, ...rest] = syntax.column_names ?? [];
      if (name === undefined || rest.length > 0) return positionOf(syntax) ?? -1;
      const at = this.aliasAt(name);
      return at >= 0
        ? at
        : this.items.findIndex(
            (item) => !item.isAlias && item.syntax.column_names?.at(-1)?.toLowerCase() === name.toLowerCase(),
          );
    };
    const terms: Term[] = [];
    for (const syntax of list) {
      const collated = syntax.class === "COLLATE" ? inResult(assertDefined(syntax.child)) : -1;
      if (collated >= 0)
        terms.push({
          kind: "collate",
          input: assertDefined(await this.item(collated)),
          collation: syntax.collation ?? "",
        });
      else terms.push(inResult(syntax) >= 0 ? inResult(syntax) : await bindOver(this.groups, this.environment, syntax));
    }
    return terms;
  }

  /** After grouping, the name of a column that is no key can only mean an alias: `sum(x) AS x … HAVING x > 0`. */
  private overGroups(groups: LogicalPlan, selected: readonly Expression[]): Rewrite {
    const grouped = idsOf(groups.output);
    const aliasFor = (found: Expression): Expression | undefined => {
      const column = attributeOf(found);
      const named =
        column && !grouped.has(column.id)
          ? this.from.scope.columns.find(({ attribute }) => attribute === column)
          : undefined;
      const item = named && selected[this.aliasAt(named.name)];
      return item && this.grouping.overGroups(item);
    };
    return (expression) => replace(this.grouping.overGroups(expression), aliasFor);
  }
}

/** Whether an expression holds an aggregate or a window of its own query. */
function summarises(syntax: Syntax): boolean {
  let found = false;
  replaceNodes(syntax, (node) => {
    found ||=
      node.class === "WINDOW" ||
      node.type === "GROUPING_FUNCTION" ||
      AGGREGATE_FUNCTIONS.has(node.function_name?.toLowerCase() ?? "");
    return node.select_list || node.setop_type ? node : undefined;
  });
  return found;
}
