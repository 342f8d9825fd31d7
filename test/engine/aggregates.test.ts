import { sql } from "shoal";
import { expect, test } from "vitest";
import { newComparison, parquetOf } from "../support/beside-duckdb.js";
import { raw } from "../support/raw-sql.js";

const compare = newComparison();
const [ROWS, FILES, GROUPS] = [2000, 4, 5];

// Group 3 has only nulls, and group 4 one row.
const input = await parquetOf(
  `SELECT id, g, id % 3 = 0 AS wanted, 1e9 + id * 37 % 101 / 4 AS large, 0.1::DOUBLE AS same,
     if(known, id * 31 % 13 + 16, NULL)::INTEGER AS n, if(known, id * 17 % 9 / 100 + 0.96, NULL) AS x,
     if(known, id % 7 * 1.25, NULL)::DECIMAL(9, 2) AS price, if(known, id % 5 > g, NULL) AS flag,
     if(id % 9 = 0, NULL, id * 7919 % ${ROWS}) AS score
   FROM (SELECT id, if(id = 1, 4, id // 7 % 4) AS g, g <> 3 AND id % 11 > 0 AS known FROM range(${ROWS}) AS ids(id))`,
  FILES,
);

const of = (names: string, args: string) => names.split(" ").map((name) => `${name}(${args})`);
const OF_ONE = [
  ...of("count sum min max avg mean bit_and bit_or bit_xor", "n"),
  ...of("var_samp variance var_pop stddev_samp stddev stddev_pop", "n"),
  ...of("sum avg product", "x"),
  ...of("sum avg", "price"),
  ...of("bool_and bool_or count_if countif", "flag"),
  "any_value(if(n > 0, 'one', NULL))",
];
const ALL = [
  ...OF_ONE,
  "count(*)",
  "count()",
  ...of("regr_count covar_samp covar_pop", "n, x"),
  ...of("arg_min argmin min_by arg_max argmax max_by", "n, score"),
];
const distinct = (call: string) => call.replace("(", "(DISTINCT ");
const filtered = (call: string) => `${call} FILTER (WHERE wanted)`;

/** Checks the results, and gives the number of rows that the tasks which read the files handed on. */
async function shuffledFor(calls: readonly string[], keys: readonly string[], where = "true") {
  const columns = Object.fromEntries(calls.map((call, at) => [`a${at}`, raw(call)]));
  const rows = input.rows().where(raw(where));
  const list = [...keys, ...calls.map((call, at) => `${call} AS a${at}`)];
  const { stages } = await compare(
    keys.length > 0 ? rows.groupBy(...keys).aggregate(columns) : rows.aggregate(columns),
    `SELECT ${list} FROM ${input.from} WHERE ${where} GROUP BY (${keys})`,
  );
  expect(stages[0].tasks).toBe(FILES);
  return stages[0].rows;
}

test("each task hands on one row for each group", async () => {
  expect(await shuffledFor([...ALL, ...ALL.map(filtered)], ["g"])).toBeLessThanOrEqual(FILES * GROUPS);
});

test("with no keys it hands on one row, even of no rows", async () => {
  expect(await shuffledFor(ALL, [])).toBe(FILES);
  expect(await shuffledFor(ALL, [], "id * 2 < 0")).toBe(FILES);
});

test("an aggregate is found inside any expression", async () => {
  const calls = ["sum(n) / count(*)", "max(n) - min(n) + g", "CASE WHEN bool_or(flag) THEN avg(x * 2) END"];
  expect(await shuffledFor(calls, ["g"])).toBeLessThanOrEqual(FILES * GROUPS);
});

test("for DISTINCT it hands on each value once, and other aggregates go along", async () => {
  const calls = [...OF_ONE.filter((call) => call.endsWith("(n)")).map(distinct), "count(*)", "stddev(x)"];
  expect(await shuffledFor(calls, ["g"])).toBeLessThanOrEqual(FILES * GROUPS * 14);
});

test("several DISTINCTs are split too, with filters, and of no rows", async () => {
  const calls = [...OF_ONE.map(distinct), filtered("count(DISTINCT n)"), "count(*)", filtered("avg(price)")];
  expect(await shuffledFor(calls, ["g"])).toBeLessThan(ROWS / 2);
  expect(await shuffledFor(calls, [])).toBeLessThan(ROWS / 2);
  expect(await shuffledFor(calls, [], "id * 2 < 0")).toBe(0);
});

test("the variance of large values that are nearly equal keeps its digits, and that of equal ones is 0", async () => {
  const spreads = (value: string) =>
    `round(var_samp(${value}), 4) AS v, round(covar_pop(${value}, n), 4) AS c, stddev_pop(same) AS zero`;
  const { stages } = await compare(
    input.rows().aggregate({
      v: sql`round(var_samp(large), 4)`,
      c: sql`round(covar_pop(large, n), 4)`,
      zero: sql`stddev_pop(same)`,
    }),
    `SELECT ${spreads("large - 1e9")} FROM ${input.from}`,
  );
  expect([stages[0].tasks, stages[0].rows]).toEqual([FILES, FILES]);
});

test.each(["median(n)", "list(n ORDER BY id)[1]"])("%s must see all the rows of a group", async (call) => {
  expect(await shuffledFor([call, "count(*)"], ["g"])).toBe(ROWS);
});
