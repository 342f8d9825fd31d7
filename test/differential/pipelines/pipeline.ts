import * as shoal from "shoal";
import type { Dice } from "../support/dice.js";
import { type Column, name } from "../support/reference.js";

/** One question, written twice: as a job's operators, and as SQL. */
export interface Draft {
  /** TypeScript for the dataset. */
  readonly code: string;
  readonly query: string;
  readonly ordered?: boolean;
  readonly refusal?: RegExp;
}

export interface Pipeline extends Draft {
  readonly columns: readonly Column[];
}

/** Runs the code, so that what a failure prints is what was tried. */
export function datasetOf({ code }: Draft, folderOf: (table: string) => string): shoal.Dataset {
  const scope = { ...shoal, folderOf };
  return new Function(...Object.keys(scope), `return ${code}`)(...Object.values(scope));
}

export const text = JSON.stringify;
export const expression = (sql: string) => `sql\`${sql}\``;

/** Named expressions, as an operator takes them and as a select list. */
export function namedList(items: readonly (readonly [name: string, sql: string, code?: string])[]) {
  return {
    code: `{ ${items.map(([alias, sql, code]) => `${text(alias)}: ${code ?? expression(sql)}`).join(", ")} }`,
    sql: items.map(([alias, sql]) => `${sql} AS ${name(alias)}`).join(", "),
  };
}

const NAMES = [
  "rowid",
  "Total",
  "price $",
  "price €",
  'a "b"',
  "it's",
  "x.y",
  "日本",
  "group",
  "r1",
  "x",
  "count",
  "*",
  "--",
  "_shoal_row",
  "state0",
  "given",
];

/** Names that the columns do not have. */
export function newNames(dice: Dice, columns: readonly Column[]) {
  const taken = columns.map((column) => column.name.toLowerCase());
  const spare = Array.from({ length: columns.length + 9 }, (_, at) => `v${at}`);
  return [...dice.shuffled(NAMES), ...spare].filter((one) => !taken.includes(one.toLowerCase()));
}

/** The keys, and then every column, so that no tie is left to chance. */
export function totalOrder(dice: Dice, first: readonly string[], columns: readonly Column[]) {
  const keys = first.map((sql) => ({ sql, way: dice.pick(["asc", "desc"]), nulls: dice.pick(["first", "last"]) }));
  return {
    code: [
      ...keys.map(({ sql, way, nulls }) => `${way}(${expression(sql)}, { nulls: "${nulls}" })`),
      ...columns.map((column) => text(column.name)),
    ].join(", "),
    sql: [
      ...keys.map(({ sql, way, nulls }) => `${sql} ${way} NULLS ${nulls}`),
      ...columns.map((column) => name(column.name)),
    ].join(", "),
  };
}
