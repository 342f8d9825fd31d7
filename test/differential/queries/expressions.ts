import { anyKind, direction, inside, type Kind, type QueryOptions, type Scope } from "./scope.js";

const CONSTANTS: Record<Kind, string[]> = {
  number: ["0", "1", "2", "3", "1.5"],
  text: ["'a'", "'b'", "''"],
  date: ["DATE '2020-03-01'"],
};
const COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">="];

const constant = ({ dice }: Scope, kind: Kind) => (dice.chance(0.05) ? "NULL" : dice.pick(CONSTANTS[kind]));

export function column(scope: Scope, kind: Kind, among = scope.values) {
  const fitting = among.filter((value) => value.kind === kind);
  return fitting.length > 0 ? scope.dice.pick(fitting).sql : scope.dice.pick(CONSTANTS[kind]);
}

/** Correlated, more often than not. */
function subquery(scope: Scope, options: QueryOptions) {
  const outer = scope.dice.chance(0.6) ? [...scope.values, ...(scope.dice.chance(0.3) ? scope.outer : [])] : [];
  return `(${scope.query(inside(scope, outer), options).sql})`;
}

export function expression(scope: Scope, kind: Kind, size = 1): string {
  const { dice } = scope;
  const operand = (of = kind) => expression(scope, of, size - 1);
  const ofKind = {
    number: () =>
      dice.oneOf(
        [4, () => `(${operand()} ${dice.pick(["+", "-", "*"])} ${operand()})`],
        [1, () => `(${operand()} % 2)`],
        [1, () => `length(${operand("text")})`],
        [1, () => `(${condition(scope, 0)})::INT`],
      ),
    text: () => dice.pick([`upper(${operand()})`, `(${operand()} || ${operand()})`]),
    date: () => `(${column(scope, kind)} + 1)`,
  };
  return dice.oneOf(
    [24, () => column(scope, kind)],
    [2, () => constant(scope, kind)],
    [scope.outer.length > 0 ? 1 : 0, () => column(scope, kind, scope.outer)],
    [4 * size, ofKind[kind]],
    [2 * size, () => `coalesce(${operand()}, ${constant(scope, kind)})`],
    [size, () => `nullif(${operand()}, ${operand()})`],
    [size, () => `CASE WHEN ${condition(scope, 0)} THEN ${operand()} ${dice.pick(["", `ELSE ${operand()} `])}END`],
    [scope.depth > 0 ? 2 * size : 0, () => subquery(scope, { kinds: [kind], oneRow: true })],
  );
}

export function condition(scope: Scope, size = 1): string {
  const { dice } = scope;
  const kind = anyKind(dice);
  const operand = (of = kind) => expression(scope, of, dice.chance(0.3) ? size : 0);
  const not = () => dice.pick(["", "NOT "]);
  const nested = scope.depth > 0 ? 1 : 0;
  const rowsOf = (...kinds: Kind[]) => subquery(scope, { kinds });
  return dice.oneOf(
    [6, () => `${operand()} ${dice.pick(COMPARISONS)} ${constant(scope, kind)}`],
    [3, () => `${operand()} ${dice.pick([...COMPARISONS, "IS DISTINCT FROM"])} ${operand()}`],
    [3, () => `${operand()} IS ${not()}NULL`],
    [2, () => `${operand()} ${not()}IN (${dice.times(1, 3, () => constant(scope, kind))})`],
    [1, () => `${operand()} ${not()}BETWEEN ${constant(scope, kind)} AND ${operand()}`],
    [1, () => `${operand("text")} ${not()}LIKE 'a%'`],
    [8 * size, () => `(${condition(scope, 0)} ${dice.pick(["AND", "OR", "OR"])} ${condition(scope, 0)})`],
    [2 * size, () => `(${condition(scope, 0)}) IS ${not()}${dice.pick(["TRUE", "NULL"])}`],
    [size, () => `NOT (${condition(scope, 0)})`],
    [4 * nested, () => `${operand()} ${not()}IN ${rowsOf(kind)}`],
    [4 * nested, () => `${not()}EXISTS ${subquery(scope, {})}`],
    [2 * nested, () => `${operand()} ${dice.pick(COMPARISONS)} ${dice.pick(["ANY", "ALL"])} ${rowsOf(kind)}`],
    [3 * nested, () => `${operand()} ${dice.pick(COMPARISONS)} ${subquery(scope, { kinds: [kind], oneRow: true })}`],
    [nested, () => `(${operand()}, ${operand("number")}) ${not()}IN ${rowsOf(kind, "number")}`],
  );
}

/** Compares one of the scope's values with one of the others. */
export function link(scope: Scope, others: Scope["values"]) {
  const { dice } = scope;
  const kind = dice.chance(0.75) ? "number" : "text";
  const operator = dice.chance(0.75) ? "=" : dice.pick([...COMPARISONS, "IS NOT DISTINCT FROM"]);
  const sides = dice.shuffled([column(scope, kind), column(scope, kind, others)]);
  return `${sides[0]}${kind === "number" && dice.chance(0.1) ? " + 1" : ""} ${operator} ${sides[1]}`;
}

export function aggregate(scope: Scope, kind: Kind, inWindow = false) {
  const { dice } = scope;
  const plain = { ...scope, outer: [], depth: dice.chance(0.1) ? scope.depth : 0 };
  const value = (of = kind) => (dice.chance(0.8) ? column(plain, of) : expression(plain, of));
  const distinct = () => (dice.chance(0.2) ? "DISTINCT " : "");
  const numeric = kind === "number" ? 1 : 0;
  const joined = (text: string) => `string_agg(${distinct()}${text}, ',' ORDER BY ${text}${direction(dice)})`;
  const call = dice.oneOf(
    [3, () => `${dice.pick(["min", "max"])}(${value()})`],
    [3 * numeric, () => "count(*)"],
    [2 * numeric, () => `count(${distinct()}${value(anyKind(dice))})`],
    [4 * numeric, () => `${dice.pick(["sum", "sum", "sum", "avg", "median"])}(${distinct()}${value()})`],
    [kind === "text" && !inWindow ? 1 : 0, () => joined(value())],
  );
  return dice.chance(0.12) ? `${call} FILTER (WHERE ${condition(plain, 0)})` : call;
}

export function window(scope: Scope, kind: Kind) {
  const { dice, values } = scope;
  const keys = dice.some(values, 0, 2).map((value) => value.sql);
  const partition = keys.length > 0 ? `PARTITION BY ${keys} ` : "";
  const order = (by: Scope["values"]) => `ORDER BY ${by.map((value) => value.sql + direction(dice))}`;
  // Where ties would matter, only rows that are alike tie.
  const [withTies, total] = [order(dice.some(values, 1, 2)), order(dice.shuffled(values))];
  const numeric = kind === "number" ? 1 : 0;
  const over = (call: string, rest: string) => `${call} OVER (${partition}${rest})`;
  return dice.oneOf(
    [3, () => over(aggregate(scope, kind, true), dice.pick(["", "", withTies, `${total} ROWS 1 PRECEDING`]))],
    [2 * numeric, () => over(`${dice.pick(["rank", "dense_rank", "percent_rank"])}()`, withTies)],
    [2 * numeric, () => over(dice.pick(["row_number()", "ntile(2)"]), total)],
    [1, () => over(`${dice.pick(["lag", "lead", "first_value"])}(${column(scope, kind)})`, total)],
  );
}
