import { assertDefined } from "../../base/collections.js";
import { type Call, type Decomposition, decompositionOf } from "../../plan/aggregates.js";
import {
  type AggregateCall,
  type Attribute,
  type Expression,
  NULL,
  newAttribute,
  operator,
} from "../../plan/expression.js";
import { isVolatile } from "../../plan/expression-properties.js";
import { fingerprint } from "../../plan/expression-text.js";
import type { PlanOf } from "../../plan/logical.js";
import { HAS_SPLIT_KEY } from "../../plan/physical.js";
import type { TypeChecker } from "../../plan/type-checker.js";
import { cast, emptyQuery } from "../../sql/text.js";
import { columnsOf, printerFor, schemaOf, selectAs } from "./column-names.js";
import { afterCopying, type Fragment, isHashedWithin, isSingle, type Part } from "./fragment.js";
import type { StageGraph } from "./graph.js";
import { grouped, isGrouped } from "./grouping.js";

interface Aggregate {
  readonly call: AggregateCall;
  readonly type: string;
  readonly steps?: Decomposition;
  /** Of its first argument, where the steps need it. */
  readonly argType: string;
}

/** Rows that hold, for each aggregate, the columns of its partial state. */
interface States {
  readonly rows: Fragment;
  readonly states: readonly (readonly Attribute[])[];
}

/** What one GROUP BY selects beside its keys, and by what it groups if not by just those. */
interface Grouping {
  readonly keys: readonly Attribute[];
  readonly sets?: {
    readonly sets: readonly (readonly Attribute[])[];
    readonly id: Attribute;
    readonly of: readonly Attribute[];
  };
}

function calling(filter?: string, distinct = false): Call {
  return (name, args, also) => {
    const condition = [filter, also].filter(Boolean).join(" AND ");
    return `${name}(${distinct ? "DISTINCT " : ""}${args})${condition ? ` FILTER (WHERE ${condition})` : ""}`;
  };
}

export async function planAggregate(
  graph: StageGraph,
  node: PlanOf<"aggregate">,
  input: Fragment,
  types: TypeChecker,
): Promise<Fragment> {
  const aggregates: Aggregate[] = [];
  for (const { expression: call, attribute } of node.assignments) {
    const steps = call.distinct && call.args.length !== 1 ? undefined : decompositionOf(call, attribute.type);
    const argType = steps?.always ? await types.typeOf(assertDefined(call.args[0])) : "";
    aggregates.push({ call, type: attribute.type, steps, argType });
  }
  const rows = await new AggregatePlanner(graph, node, aggregates, types).plan(input);
  return node.keys.length > 0 ? rows : { parts: rows.parts, columns: rows.columns, work: 0 };
}

class AggregatePlanner {
  private readonly action: string;
  private readonly grouping: Grouping;
  /** What the rows that have been aggregated once are grouped by. */
  private readonly groups: readonly Attribute[];

  constructor(
    private readonly graph: StageGraph,
    private readonly node: PlanOf<"aggregate">,
    private readonly aggregates: readonly Aggregate[],
    private readonly types: TypeChecker,
  ) {
    const { keys, groupingSets } = node;
    this.action = aggregates.length > 0 ? "aggregate" : "distinct";
    this.grouping = { keys, sets: groupingSets && { ...groupingSets, of: keys } };
    this.groups = groupingSets ? [...keys, groupingSets.id] : keys;
  }

  async plan(input: Fragment): Promise<Fragment> {
    const { graph, node, aggregates, groups } = this;
    const { keys, groupingSets } = node;
    if ((groupingSets ? isSingle(input) : isGrouped(input, keys)) || aggregates.some(({ steps }) => !steps))
      return this.whole(grouped(graph, input, keys));

    // The row of the empty set is there even if no other is.
    if (groupingSets?.sets.some((set) => set.length === 0))
      for (const { stage } of input.parts) stage.runsIfEmpty = true;
    const hasDistinct = aggregates.some(({ call }) => call.distinct);
    const partial = hasDistinct
      ? await this.partialOfDistinct(input)
      : await this.partial(input, this.grouping, aggregates);
    graph.describe(partial.rows, `partial ${this.action}`);
    if (hasDistinct || groupingSets || !isHashedWithin(input, keys))
      return this.final({ ...partial, rows: grouped(graph, partial.rows, groups) });

    // A join has brought each key's rows together, except in the tasks that share a skewed one. Only those shuffle again.
    const isHashed = ({ stage }: Part): boolean => stage === (input.hashedBy?.onlyIn ?? stage);
    const hashed = { ...partial.rows, parts: partial.rows.parts.filter(isHashed) };
    const where = (condition: string): Fragment =>
      graph.map(hashed, hashed.columns, (from) => `FROM ${from} WHERE ${condition}`, "copy");
    const here = this.final({ ...partial, rows: where(`NOT ${HAS_SPLIT_KEY}()`) });
    const skewed = where(`${HAS_SPLIT_KEY}()`);
    const others = partial.rows.parts.filter((part) => !isHashed(part));
    const sent = graph.hashOn(
      { ...skewed, parts: [...skewed.parts, ...others] },
      keys,
      others.length > 0 ? {} : { work: 0 },
    );
    for (const { stage } of skewed.parts)
      stage.sinks.push({ ...assertDefined(stage.sinks.pop()), onlySkewedKeys: true });
    const later = this.final(
      { ...partial, rows: graph.relyOnKeys(sent) },
      others.length > 0 ? this.action : `${this.action} skewed keys`,
    );
    return { ...here, parts: [...here.parts, ...later.parts], hashedBy: { keys: keys.map(({ id }) => [id]) } };
  }

  /** In one step, over rows that are together. */
  private whole(input: Fragment): Fragment {
    const print = printerFor(input.columns);
    const values = this.aggregates.map(({ call, type, steps, argType }) => {
      if (!steps?.always) return print(call);
      const state = steps.partial(calling(call.filter && print(call.filter), call.distinct), call.args.map(print));
      return cast(steps.finish(state, argType), type);
    });
    const kind = this.aggregates.some(({ call }) => isVolatile(call)) ? "volatile" : undefined;
    const { output } = this.node;
    return this.finished(
      input,
      this.graph.map(input, output, query(input, this.grouping, values, output), kind),
      this.action,
    );
  }

  private partial(input: Fragment, grouping: Grouping, aggregates: readonly Aggregate[]): Promise<States> {
    const print = printerFor(input.columns);
    const states = aggregates.map(({ call, steps }) =>
      assertDefined(steps).partial(calling(call.filter && print(call.filter)), call.args.map(print)),
    );
    return this.withStates(input, grouping, states);
  }

  /**
   * DISTINCT as two group-bys. The first is by the keys and the distinct values too, which spreads even one large group
   * over tasks. The other aggregates go along as states.
   */
  private async partialOfDistinct(input: Fragment): Promise<States> {
    const { graph, aggregates, types } = this;
    const { keys } = this.node;
    const operandOf = ({ args: [value = NULL], filter }: AggregateCall): Expression =>
      filter ? operator("CASE", filter, value, NULL) : value;
    const operands = new Map<string, { attribute: Attribute; expression: Expression }>();
    for (const expression of aggregates.filter(({ call }) => call.distinct).map(({ call }) => operandOf(call)))
      operands.set(fingerprint(expression), {
        expression,
        attribute: newAttribute({ name: "value", type: await types.typeOf(expression) }),
      });
    const values = [...operands.values()].map(({ attribute }) => attribute);
    const wide = [...input.columns, ...values];
    const computed = [
      ...input.columns.map(columnsOf(input.columns)),
      ...[...operands.values()].map(({ expression }) => expression).map(printerFor(input.columns)),
    ];
    const rows = graph.map(input, wide, (from) => `SELECT ${selectAs(computed, wide)} FROM ${from}`, "rowWise");

    const id = newAttribute({ name: "grouping_id", type: "BIGINT" });
    const sets = values.length > 1 ? { sets: values.map((value) => [...keys, value]), id, of: values } : undefined;
    const others = aggregates.filter(({ call }) => !call.distinct);
    const first = await this.partial(rows, { keys: [...keys, ...values], sets }, others);
    const together = grouped(graph, graph.describe(first.rows, "partial distinct"), [...keys, ...values]);
    const merging = ({ rows: { columns }, states }: States, at: number, filter?: string): readonly string[] =>
      assertDefined(others[at]?.steps).merge(calling(filter), assertDefined(states[at]).map(columnsOf(columns)));
    const distinct = await this.withStates(
      together,
      { keys: [...keys, ...values, ...(sets ? [id] : [])] },
      others.map((_, at) => merging(first, at)),
    );

    // Every row is in each set, so the other aggregates take those of the first.
    const column = columnsOf(distinct.rows.columns);
    const inFirstSet = sets && `${column(id)} = ${2n ** BigInt(values.length - 1) - 1n}`;
    const states = aggregates.map((one) => {
      const value = one.call.distinct ? operands.get(fingerprint(operandOf(one.call))) : undefined;
      return value
        ? assertDefined(one.steps).partial(calling(), [column(value.attribute)])
        : merging(distinct, others.indexOf(one), inFirstSet);
    });
    return this.withStates(distinct.rows, { keys }, states);
  }

  private async withStates(
    input: Fragment,
    grouping: Grouping,
    states: readonly (readonly string[])[],
  ): Promise<States> {
    const distinct = [...new Set(states.flat())];
    const empty = `(${emptyQuery(schemaOf(input.columns))})`;
    const types =
      distinct.length > 0 ? await this.types.typesOfQuery(`SELECT ${distinct.join(", ")} FROM ${empty}`) : [];
    const columns = new Map(
      distinct.map((sql, at) => [sql, newAttribute({ name: `state${at}`, type: assertDefined(types[at]) })]),
    );
    const output = [...grouping.keys, ...(grouping.sets ? [grouping.sets.id] : []), ...columns.values()];
    const rows = this.graph.map(input, output, query(input, grouping, distinct, output));
    return {
      rows: grouping.keys.length > 0 ? rows : { ...rows, work: 0 },
      states: states.map((state) => state.map((sql) => assertDefined(columns.get(sql)))),
    };
  }

  private final({ rows, states }: States, action: string = this.action): Fragment {
    const column = columnsOf(rows.columns);
    const values = this.aggregates.map(({ steps, argType, type }, at) => {
      const { merge, finish } = assertDefined(steps);
      return cast(finish(merge(calling(), assertDefined(states[at]).map(column)), argType), type);
    });
    const { output } = this.node;
    return this.finished(
      rows,
      this.graph.map(rows, output, query(rows, { keys: this.groups }, values, output)),
      action,
    );
  }

  private finished(input: Fragment, output: Fragment, action: string): Fragment {
    const kept = (id: number): number[] => (this.groups.some((key) => key.id === id) ? [id] : []);
    return this.graph.describe({ ...output, hashedBy: afterCopying(input.hashedBy, kept) }, action);
  }
}

function query(
  { columns }: Fragment,
  { keys, sets }: Grouping,
  values: readonly string[],
  output: readonly Attribute[],
): (from: string) => string {
  const column = columnsOf(columns);
  const list = (some: readonly Attribute[]): string => some.map(column).join(", ");
  const selected = [...keys.map(column), ...(sets ? [`GROUPING(${list(sets.of)})`] : []), ...values];
  // With no keys there is one row, even if none of its columns is wanted.
  const groupBy = sets ? `GROUPING SETS (${sets.sets.map((set) => `(${list(set)})`).join(", ")})` : list(keys) || "()";
  return (from) => `SELECT ${selectAs(selected, output)} FROM ${from} GROUP BY ${groupBy}`;
}
