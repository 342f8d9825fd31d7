import { EVERY_TYPE, type ValueType } from "../../support/every-type.js";
import type { Dice } from "../support/dice.js";
import { name } from "../support/reference.js";
import { Expressions } from "./expressions.js";
import { type Draft, expression, namedList, newNames, type Pipeline, text } from "./pipeline.js";

export type Combination = (left: Pipeline, right: Pipeline, dice: Dice) => Draft;

const numbers = (name: string, ...values: string[]): ValueType => ({ name, values: values.map((one) => `'${one}'`) });

/** Some values of each would be rounded in the type that DuckDB takes for two of them. */
export const NUMBERS = [
  numbers("INTEGER", "1", "2", "16777217"),
  numbers("BIGINT", "1", "2", "9007199254740993"),
  numbers("DECIMAL(10,2)", "1", "1.49", "1.5", "2"),
  numbers("DECIMAL(38,0)", "1", "2", "9".repeat(38)),
  numbers("DECIMAL(38,10)", "1", "1.49", "1.5", "1.4900000001"),
  numbers("DECIMAL(38,36)", "1", "1.5", `1.${"0".repeat(35)}1`),
];
export const FLOATS = [numbers("FLOAT", "1", "1.5"), numbers("DOUBLE", "1", "1.5")];

/** A number's digits, alike in every type that holds it. */
export const digits = (sql: string) => `regexp_replace(${sql}::VARCHAR, '(\\.\\d*[1-9])0+$|\\.0+$', '\\1')`;

/** Two of a side's columns, and a key. Only the key's name is the same on both sides. */
function side({ code, query, columns }: Pipeline, names: readonly string[], key: string, dice: Dice) {
  const others = names.slice(1).map((alias) => [alias, name(dice.pick(columns).name)] as const);
  const list = namedList([[names[0], key], ...others]);
  return { code: `${code}\n  .select(${list.code})`, query: `(SELECT ${list.sql} FROM (${query}))` };
}

/** A key for each side, of one type. */
function keysAlike(left: Pipeline, right: Pipeline, dice: Dice) {
  const [a, b] = [new Expressions(dice, left.columns), new Expressions(dice, right.columns)];
  const pairs = left.columns.flatMap((one) =>
    right.columns.filter(({ type }) => type === one.type).map((other) => [one, other]),
  );
  if (pairs.length > 0 && dice.chance(0.5)) return dice.pick(pairs).map((column) => name(column.name));
  const type = dice.pick(EVERY_TYPE);
  const nest = dice.pick([(key) => key, (key) => key, (key) => `(${key}, 1)`, (key) => `[${key}]`]);
  return [nest(a.valueOf(type)), nest(b.valueOf(type))];
}

function keysOfTypes(left: Pipeline, right: Pipeline, types: readonly ValueType[], dice: Dice) {
  return [left, right].map(({ columns }, at) => new Expressions(dice, columns).valueOf(types[at]));
}

const join: Combination = (left, right, dice) => {
  const [leftKey, a, b, rightKey, c] = newNames(dice, []);
  const mixed = dice.chance(0.35);
  const keys = mixed ? keysOfTypes(left, right, dice.some(NUMBERS, 2, 2), dice) : keysAlike(left, right, dice);
  const [l, r] = [side(left, [leftKey, a, b], keys[0], dice), side(right, [rightKey, c], keys[1], dice)];
  const type = dice.pick(["inner", "left", "right", "full", "semi", "anti"]);
  const extra = dice.chance(0.25) ? `hash(${name(a)}) % 3 <= hash(${name(c)}) % 3` : undefined;
  const equal = [leftKey, rightKey].map((key) => (mixed ? digits(name(key)) : name(key))).join(" = ");
  const kept = /semi|anti/.test(type) ? [leftKey, a, b] : /inner|left/.test(type) ? [leftKey, a, b, c] : [a, b, c];
  const options = `type: "${type}", on: ${text({ [leftKey]: rightKey })}${extra ? `, where: ${expression(extra)}` : ""}`;
  return {
    code: `${l.code}\n  .join(${r.code}, { ${options} }).select(${kept.map((one) => text(one))})`,
    query: `SELECT ${kept.map(name)} FROM ${l.query} ${type} JOIN ${r.query} ON ${equal} AND ${extra ?? "true"}`,
  };
};

const setOperation: Combination = (left, right, dice) => {
  const names = newNames(dice, []).slice(0, 1);
  const [l, r] = keysAlike(left, right, dice).map((key, at) => side([left, right][at], names, key, dice));
  const [method, operator] = dice.pick([
    ["union", "UNION ALL"],
    ["intersect", "INTERSECT"],
    ["except", "EXCEPT"],
  ]);
  return { code: `${l.code}\n  .${method}(${r.code})`, query: `${l.query} ${operator} ${r.query}` };
};

/** Shoal keeps every digit, or refuses. */
const unionOfNumbers: Combination = (left, right, dice) => {
  const keys = keysOfTypes(left, right, dice.some([...NUMBERS, ...FLOATS], 2, 2), dice);
  const [l, r] = keys.map((key, at) => side([left, right][at], ["n"], key, dice));
  return {
    code: `${l.code}\n  .union(${r.code}).select(${namedList([["n", digits("n")]]).code})`,
    query: [l, r].map(({ query }) => `SELECT ${digits("n")} AS n FROM ${query}`).join(" UNION ALL "),
    refusal: /would be rounded|Could not cast value/,
  };
};

/** Both sides are the one pipeline. */
const selfUnion: Combination = ({ code, query }) => ({
  code: `((rows) => rows.union(rows))(${code})`,
  query: `(${query}) UNION ALL (${query})`,
});

export const COMBINATIONS: readonly (readonly [weight: number, Combination])[] = [
  [6, join],
  [2, setOperation],
  [2, unionOfNumbers],
  [1, selfUnion],
];
