import type { Dice } from "../support/dice.js";
import { name } from "../support/reference.js";
import { Expressions } from "./expressions.js";
import { type Draft, expression, namedList, newNames, type Pipeline, text, totalOrder } from "./pipeline.js";

/** The `code` of what it gives is a call on its input. */
export type Step = (input: Pipeline, dice: Dice) => Draft;

type Context = Pipeline & { dice: Dice; draw: Expressions; from: string; names: string[]; fresh: string[] };

const step =
  (make: (context: Context) => Draft): Step =>
  (input, dice) => {
    const { columns, query } = input;
    const names = columns.map((column) => column.name);
    const draw = new Expressions(dice, columns);
    const draft = make({ ...input, dice, draw, from: `FROM (${query})`, names, fresh: newNames(dice, columns) });
    return { ...draft, code: `${input.code}\n  .${draft.code}` };
  };

const adding = (value: (draw: Expressions) => string) =>
  step(({ draw, from, fresh }) => {
    const { code, sql } = namedList([[fresh[0], value(draw)]]);
    return { code: `withColumns(${code})`, query: `SELECT *, ${sql} ${from}` };
  });

/** Nothing reads the new column, but its rows count. */
const expandUnused = step(({ draw, from, fresh: [alias] }) => {
  const { code, sql } = namedList([[alias, draw.rowMaker()]]);
  return {
    code: `withColumns(${code}).drop(${text(alias)})`,
    query: `SELECT * EXCLUDE (${name(alias)}) FROM (SELECT *, ${sql} ${from})`,
  };
});

const where = step(({ draw, from }) => {
  const condition = draw.condition();
  return { code: `where(${expression(condition)})`, query: `${from} WHERE ${condition}` };
});

/** May give a column the name of another. */
const select = step(({ dice, from, names, fresh }) => {
  const aliases = dice.shuffled([...names, ...fresh.slice(0, 3)]);
  const { code, sql } = namedList(
    dice.some(names, 1, 4).map((old, at) => [aliases[at], `given.${name(old)}`, text(old)]),
  );
  return { code: `select(${code})`, query: `SELECT ${sql} ${from} AS given` };
});

/** One of the helpers, such as `sum("x").where(...)`. */
function helperCall({ dice, draw }: Context): [sql: string, code: string] {
  const [called, value] = [dice.pick(["count", "sum", "avg", "min", "max", "max"]), draw.column()];
  const condition = draw.condition(0);
  return dice.oneOf<[string, string]>(
    [3, () => [`${called}(${value})`, `${called}(${expression(value)})`]],
    [2, () => [`${called}(DISTINCT ${value})`, `${called}(${expression(`DISTINCT ${value}`)})`]],
    [1, () => [`count(DISTINCT ${value})`, `countDistinct(${expression(value)})`]],
    [
      1,
      () => [
        `${called}(${value}) FILTER (${condition})`,
        `${called}(${expression(value)}).where(${expression(condition)})`,
      ],
    ],
  );
}

const aggregate = step((context) => {
  const { dice, draw, from, names, fresh } = context;
  const computed = namedList(dice.chance(0.4) ? [[fresh.pop(), draw.key()]] : []);
  const plain = dice.some(names, 0, computed.sql ? 0 : 2);
  const results = namedList(
    dice.times(1, 3, (at) => [fresh[at], ...(dice.chance(0.4) ? helperCall(context) : [draw.aggregate()])]),
  );
  const keys = computed.sql ? [computed.sql] : plain.map(name);
  const grouping = keys.length > 0 ? `GROUP BY ${keys.map((_, at) => at + 1)}` : "";
  return {
    code: `groupBy(${computed.sql ? computed.code : plain.map((key) => text(key))}).aggregate(${results.code})`,
    query: `SELECT ${[...keys, results.sql]} ${from} ${grouping}`,
  };
});

/** DuckDB may answer this from a file's statistics. */
const extremes = step(({ dice, from, columns, fresh }) => {
  const called = dice.pick(["min", "max", "max"]);
  const { code, sql } = namedList(
    dice
      .some(columns, 1, 4)
      .map((column, at) => [fresh[at], `${called}(${name(column.name)})`, `${called}(${text(column.name)})`]),
  );
  return { code: `aggregate(${code})`, query: `SELECT ${sql} ${from}` };
});

const distinct = step(({ dice, from, names }) => {
  const kept = [...new Set([names.at(-1), ...dice.some(names, 0, 2)])];
  return {
    code: `select(${kept.map((one) => text(one))}).distinct()`,
    query: `SELECT DISTINCT ${kept.map(name)} ${from}`,
  };
});

const dropDuplicates = step(({ dice, from, names, columns }) => {
  // DuckDB would give back a bare sort key's -0 as 0.
  const order = columns.map((one) => (/FLOAT|DOUBLE/.test(one.type) ? `row(${name(one.name)})` : name(one.name)));
  const keys = dice.some(names, 1, 2);
  return {
    code: `dropDuplicates(${text(keys)})`,
    query: `${from} QUALIFY row_number() OVER (PARTITION BY ${keys.map(name)} ORDER BY ${order}) = 1`,
  };
});

const window = step(({ dice, draw, from, names, columns, fresh: [alias] }) => {
  const keys = dice.some(names, 0, 2);
  const order = totalOrder(dice, [draw.column()], columns);
  const frame = dice.pick(["", "", "ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING", "GROUPS 2 PRECEDING"]);
  const call = draw.windowFunction();
  const options = `{ partitionBy: ${text(keys)}, orderBy: [${order.code}]${frame && `, frame: ${expression(frame)}`} }`;
  const over = `${keys.length > 0 ? `PARTITION BY ${keys.map(name)}` : ""} ORDER BY ${order.sql} ${frame}`;
  return {
    code: `window(${options}, ${namedList([[alias, call]]).code})`,
    query: `SELECT *, ${call} OVER (${over}) AS ${name(alias)} ${from}`,
  };
});

export const sort = step(({ dice, draw, from, columns }) => {
  const order = totalOrder(dice, [dice.chance(0.6) ? draw.key() : draw.column()], columns);
  return { code: `orderBy(${order.code})`, query: `${from} ORDER BY ${order.sql}`, ordered: true };
});

const top: Step = (input, dice) => {
  const { code, query } = sort(input, dice);
  // DuckDB's own top-N fails on variants of different kinds, once they come in two chunks.
  if (/VARIANT/.test(query)) return { code, query, ordered: true };
  const count = dice.pick([0, 1, 3, 7]);
  return { code: `${code}.limit(${count})`, query: `${query} LIMIT ${count}`, ordered: true };
};

const repartition = step(({ dice, from, names }) => ({
  code: `repartition({ by: ${text(dice.some(names, 0, 2))}, partitions: 2 })`,
  query: from,
}));

export const STEPS: readonly (readonly [weight: number, Step])[] = [
  [12, adding((draw) => draw.scalar())],
  [4, adding((draw) => draw.key())],
  [1, adding((draw) => draw.rowMaker())],
  [1, expandUnused],
  [5, where],
  [2, select],
  [8, aggregate],
  [2, extremes],
  [2, distinct],
  [1, dropDuplicates],
  [3, window],
  [2, top],
  [3, repartition],
];
