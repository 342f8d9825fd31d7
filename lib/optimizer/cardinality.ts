import { sumOf } from "../base/collections.js";
import { type Attribute, attributeOf, type Expression, operandsOf, operator, ref } from "../plan/expression.js";
import { isConstant } from "../plan/expression-properties.js";
import { columnsIn } from "../plan/expression-tree.js";
import { type LogicalPlan, OTHER, type PlanOf, SIDES } from "../plan/logical.js";
import { inputsOf } from "../plan/operators.js";
import { nodesOf } from "../plan/traversal.js";
import { type ColumnStatistics, positionOf, rowsOfScan, statisticsOfColumn } from "./statistics.js";

/** The share of rows that a condition is taken to keep where the statistics do not say. */
const SELECTIVITY = { equality: 1 / 8, other: 1 / 2, pattern: 1 / 5, isNull: 1 / 10 };
const ROWS_PER_UNNESTED = 10;
const IDS_WITH_GAPS = 5;
const ROWS_OF_A_FEW = 10;
const ROWS_OF_THE_UNKNOWN = 10_000;

/** Estimates how many rows nodes give. It takes values to be evenly spread, and columns to be independent. */
export class CardinalityEstimator {
  private readonly rows = new Map<LogicalPlan, number>();
  /** By attribute. Those of a table's column are worked out only if they are asked for. */
  private readonly columns = new Map<number, () => ColumnStatistics>();

  rowsOf(plan: LogicalPlan): number {
    const unseen = (node: LogicalPlan): LogicalPlan[] => inputsOf(node).filter((input) => !this.rows.has(input));
    for (const node of this.rows.has(plan) ? [] : nodesOf([plan], unseen)) {
      const rows = Math.max(1, this.estimate(node));
      this.rows.set(node, rows);
      this.noteColumns(node, rows);
    }
    return this.rows.get(plan) ?? 1;
  }

  /** The share of `input`'s rows that meet the conditions. */
  selectivityOver(input: LogicalPlan, conditions: readonly Expression[]): number {
    this.rowsOf(input);
    return conditions.reduce((share, condition) => share * this.selectivity(condition), 1);
  }

  /** How many values a column has where it is made, before any filter. */
  domainOf(plan: LogicalPlan, column: Attribute): number {
    const rows = this.rowsOf(plan);
    return this.statisticsOf(column)?.distinct ?? rows;
  }

  /** How many it has in a node's rows: no more than any node below had rows, nor than a key that it was joined to. */
  distinctOf(plan: LogicalPlan, column: Attribute): number {
    let most = this.domainOf(plan, column);
    const gives = ({ output }: LogicalPlan): boolean => output.some(({ id }) => id === column.id);
    for (let node: LogicalPlan | undefined = plan; node; node = inputsOf(node).find(gives)) {
      most = Math.min(most, this.rowsOf(node));
      if (node.kind !== "join" || (node.type !== "inner" && node.type !== "semi")) continue;
      for (const side of SIDES)
        if (node.keys.some((key) => key[side].id === column.id)) most = Math.min(most, this.rowsOf(node[OTHER[side]]));
    }
    return most;
  }

  /** The share of all pairs of rows that meet a join's conditions. Both sides must have been estimated. */
  joinSelectivity(conditions: readonly Expression[]): number {
    const keys = conditions.flatMap((condition) => {
      const [a, b] =
        operandsOf(condition, "=", "IS NOT DISTINCT FROM")?.map((side) => this.statisticsOf(columnsIn([side])[0])) ??
        [];
      return a && b ? { condition, distinct: distinctKeys(a, b), rows: Math.min(a.rows, b.rows) } : [];
    });
    const others = conditions.filter((condition) => !keys.some((key) => key.condition === condition));
    const combinations = keys.reduce((product, { distinct }) => product * distinct, 1);
    // The columns of a composite key have no more combinations than their table has rows.
    const most = Math.max(1, ...keys.flatMap(({ distinct, rows }) => [distinct, rows]));
    return others.reduce((share, condition) => share * this.selectivity(condition), 1 / Math.min(combinations, most));
  }

  private estimate(node: LogicalPlan): number {
    const [first = 1, ...others] = inputsOf(node).map((input) => this.rowsOf(input));
    switch (node.kind) {
      case "scan":
        return rowsOfScan(node.source);
      case "values":
        return node.rows ?? (node.columns.length > 0 ? ROWS_OF_A_FEW : 1);
      case "filter":
        return first * this.selectivityOver(node.input, node.conditions);
      case "unnest":
        return first * ROWS_PER_UNNESTED;
      case "union":
        return first + sumOf(others, (rows) => rows);
      case "sql":
        return Math.max(ROWS_OF_THE_UNKNOWN, first, ...others);
      case "aggregate": {
        const groups = node.keys.reduce((product, key) => product * (this.statisticsOf(key)?.distinct ?? first), 1);
        return Math.min(first, groups) * (node.groupingSets ? 2 : 1);
      }
      case "limit":
        return Math.min(first, node.count ?? first);
      case "join":
        return this.estimateJoin(node);
      default:
        return first;
    }
  }

  private estimateJoin({ type, left, right, keys, conditions: others, asOf }: PlanOf<"join">): number {
    const conditions = [...keys.map((key) => operator("=", ref(key.left), ref(key.right))), ...others];
    const [kept, other] = [this.rowsOf(left), this.rowsOf(right)];
    const pairs = kept * other * this.joinSelectivity(conditions);
    if (asOf || type === "mark") return kept;
    if (type === "semi") return Math.min(kept, pairs);
    if (type === "anti") return kept * SELECTIVITY.other;
    return type === "inner" ? pairs : Math.max(pairs, kept, type === "full" ? other : 0);
  }

  private noteColumns(node: LogicalPlan, rows: number): void {
    const copies = new Map(
      "assignments" in node ? node.assignments.map((one) => [one.attribute.id, attributeOf(one.expression)]) : [],
    );
    if (node.kind === "union")
      for (const [at, { id }] of node.columns.entries()) copies.set(id, node.branches[0]?.columns[at]);
    for (const column of node.output.filter(({ id }) => !this.columns.has(id))) {
      let known: ColumnStatistics | undefined;
      const find = (): ColumnStatistics =>
        node.kind === "scan"
          ? statisticsOfColumn(node.source, column)
          : { rows, distinct: column.type === "BOOLEAN" ? 2 : rows };
      const own = (): ColumnStatistics => {
        known ??= find();
        return known;
      };
      this.columns.set(column.id, this.columns.get(copies.get(column.id)?.id ?? -1) ?? own);
    }
  }

  private statisticsOf(column: Attribute | undefined): ColumnStatistics | undefined {
    return column && this.columns.get(column.id)?.();
  }

  private selectivity(condition: Expression): number {
    if (condition.kind === "call") return condition.name.startsWith("~~") ? SELECTIVITY.pattern : SELECTIVITY.other;
    if (condition.kind !== "operator") return SELECTIVITY.other;
    const { operator, args } = condition;
    const column = attributeOf(args.find((operand) => !isConstant(operand)));
    const known = this.statisticsOf(column);
    const oneValue = known?.isCounted ? 1 / known.distinct : SELECTIVITY.equality;
    switch (operator) {
      case "AND":
        return args.reduce((share, term) => share * this.selectivity(term), 1);
      case "OR":
        return 1 - args.reduce((share, term) => share * (1 - this.selectivity(term)), 1);
      case "NOT":
        return 1 - Math.min(SELECTIVITY.other, ...args.map((term) => this.selectivity(term)));
      case "=":
      case "IS NOT DISTINCT FROM":
        return oneValue;
      case "IN":
        return Math.min(1, oneValue * (args.length - 1));
      case "IS NULL":
        return SELECTIVITY.isNull;
      case "IS NOT NULL":
      case "<>":
      case "NOT IN":
        return 1 - SELECTIVITY.isNull;
      default:
        return (
          (column && known && shareInRange(operator, args, column, known)) ?? SELECTIVITY.other ** (args.length - 1)
        );
    }
  }
}

/**
 * Where nothing says how many values a key has, the smaller table is taken to have each once. So it is where a range
 * says a few times as many, because ids have gaps.
 */
function distinctKeys(a: ColumnStatistics, b: ColumnStatistics): number {
  const fewest = Math.min(a.rows, b.rows);
  const countOf = ({ distinct, isCounted }: ColumnStatistics): number =>
    isCounted && distinct > fewest * IDS_WITH_GAPS ? distinct : Math.min(distinct, fewest);
  return Math.max(1, countOf(a), countOf(b));
}

function shareInRange(
  operator: string,
  args: readonly Expression[],
  column: Attribute,
  { range }: ColumnStatistics,
): number | undefined {
  if (!range || !/^([<>]=?|BETWEEN)$/.test(operator)) return undefined;
  const [least, most] = range;
  const [first = Number.NaN, second = Number.NaN] = args
    .filter(isConstant)
    .map((bound) => constantValue(bound, column.type));
  const isUpper = operator.startsWith("<") === (attributeOf(args[0]) !== undefined);
  const [low, high] = operator === "BETWEEN" ? [first, second] : isUpper ? [least, first] : [first, most];
  const step = /INT|DATE/.test(column.type) ? 1 : 0;
  const share = (Math.min(most, high) - Math.max(least, low) + step) / (most - least + step);
  return Number.isNaN(share) ? undefined : Math.max(0, share);
}

/** NaN for one that is not simple. */
function constantValue(constant: Expression, type: string): number {
  if (constant.kind === "literal")
    return positionOf(constant.sql.replace(/^[(']|[)']$/g, ""), /^'/.test(constant.sql) ? type : "");
  if (constant.kind === "cast") return constantValue(constant.input, type);
  if (constant.kind !== "call") return Number.NaN;
  const [a = Number.NaN, b = Number.NaN] = constant.args.map((arg) => constantValue(arg, type));
  return (
    { "+": a + b, "-": a - b, trunc: a, to_days: a, to_months: a * 30, to_years: a * 365 }[constant.name] ?? Number.NaN
  );
}
