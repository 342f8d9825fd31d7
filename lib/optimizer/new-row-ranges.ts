/*
 * FROM events WHERE day IN (SELECT day FROM only_new(events))
 *
 * New rows lie in a few files, whose bounds the manifest has. So the other side of a join with them is pruned when the
 * job is planned, and a run reads as much after a year as after a day, even if it is one task with no runtime filter.
 */
import { assertDefined } from "../base/collections.js";
import { type Attribute, attributeOf, type Expression, ref } from "../plan/expression.js";
import { type LogicalPlan, OTHER, type PlanOf, type Side } from "../plan/logical.js";
import { inputsOf } from "../plan/operators.js";
import { ANYTHING, allOf, anyOf, hasUsableBounds, type Predicate } from "../sql/pruning.js";
import { cast, literal } from "../sql/text.js";

/** Every value but null lies in one of them. The bounds are SQL. */
type Ranges = readonly (readonly [least: string, most: string])[];

/** More are tested as one. */
const MOST_RANGES = 32;
/** More are not a night's news. */
const MOST_FILES = 2000;
/** Of operators to look through, for one join's side. */
const MOST_STEPS = 500;

const MIRRORED: Readonly<Record<string, string>> = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** What a row of one side must meet to match any row of the other, as far as the other is made of new rows. */
export function matchesNewRows(join: PlanOf<"join">, side: Side): Predicate {
  const { type, asOf, keys, conditions } = join;
  const keepsUnmatched = side === "left" ? type !== "inner" && type !== "semi" : type === "full" || type === "mark";
  if (keepsUnmatched || asOf) return ANYTHING;
  const other = join[OTHER[side]];
  const budget = { steps: MOST_STEPS };
  const compared = (own: Expression | undefined, operator: string | undefined, theirs?: Expression): Predicate => {
    const column = attributeOf(own);
    if (!column || !theirs || !operator || !has(join[side], column)) return ANYTHING;
    if (!hasUsableBounds(column.type) || /FLOAT|DOUBLE/.test(column.type) || typeOf(theirs) !== column.type)
      return ANYTHING;
    const ranges = rangesOf(theirs, other, budget);
    return ranges ? within(ranges, column, operator) : ANYTHING;
  };
  return allOf([
    ...keys.map((key) => (key.nullsMatch ? ANYTHING : compared(ref(key[side]), "=", ref(key[OTHER[side]])))),
    ...conditions.flatMap((condition) => {
      if (condition.kind !== "operator" || !Object.hasOwn(MIRRORED, condition.operator)) return [];
      const [first, second] = condition.args;
      return [compared(first, condition.operator, second), compared(second, MIRRORED[condition.operator], first)];
    }),
  ]);
}

function within(ranges: Ranges, column: Attribute, operator: string): Predicate {
  if (ranges.length === 0) return { kind: "or", terms: [] };
  const from = (value: string): Predicate => ({ kind: "compare", column, operator: ">=", value });
  const to = (value: string): Predicate => ({ kind: "compare", column, operator: "<=", value });
  const [least, most] = [`least(${ranges.map(([own]) => own)})`, `greatest(${ranges.map(([, own]) => own)})`];
  if (operator !== "=") return operator.startsWith(">") ? from(least) : to(most);
  const few: Ranges = ranges.length > MOST_RANGES ? [[least, most]] : ranges;
  return anyOf(few.map(([first, last]) => allOf([from(first), to(last)])));
}

const has = ({ output }: LogicalPlan, { id }: Attribute): boolean => output.some((column) => column.id === id);

const typeOf = (value: Expression): string | undefined =>
  value.kind === "cast" ? value.type : attributeOf(value)?.type;

/** Of an expression over a node's rows. Undefined if they are not known. */
function rangesOf(value: Expression, node: LogicalPlan, budget: { steps: number }): Ranges | undefined {
  if (budget.steps-- <= 0) return undefined;
  if (value.kind === "cast") {
    const from = typeOf(value.input) ?? "";
    const keepsOrder =
      from === value.type || [from, value.type].every((type) => type === "DATE" || type === "TIMESTAMP");
    const ranges = keepsOrder ? rangesOf(value.input, node, budget) : undefined;
    return ranges?.map(([least, most]) => [cast(least, value.type), cast(most, value.type)]);
  }
  const column = attributeOf(value);
  if (!column || !has(node, column)) return undefined;
  if (node.kind === "scan") return rangesInFiles(node, column);
  if (node.kind === "union") {
    const at = node.columns.findIndex(({ id }) => id === column.id);
    const all = node.branches.map(({ plan, columns }) => rangesOf(ref(assertDefined(columns[at])), plan, budget));
    return all.every((ranges) => ranges !== undefined) ? all.flat() : undefined;
  }
  if (node.kind === "udf" || node.kind === "sql") return undefined;
  const made =
    "assignments" in node && node.assignments.find(({ attribute }) => attribute.id === column.id)?.expression;
  if (!made) {
    const input = inputsOf(node).find((own) => has(own, column));
    return input && rangesOf(value, input, budget);
  }
  const isBound = made.kind === "aggregate" && ["min", "max"].includes(made.name) && made.args.length === 1;
  return rangesOf(isBound ? assertDefined(made.args[0]) : made, node.input, budget);
}

function rangesInFiles({ source }: PlanOf<"scan">, { name, type }: Attribute): Ranges | undefined {
  if (source.kind !== "table" || !source.newFiles || source.newFiles.length > MOST_FILES) return undefined;
  const ranges = new Map<string, Ranges[number]>();
  for (const statistics of source.newFiles) {
    const { min, max, allNull } = (Object.hasOwn(statistics, name) && statistics[name]) || {};
    if (allNull) continue;
    if (min === undefined || max === undefined) return undefined;
    ranges.set(JSON.stringify([min, max]), [cast(literal(min), type), cast(literal(max), type)]);
  }
  return [...ranges.values()];
}
