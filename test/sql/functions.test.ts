import { expect, test } from "vitest";
import * as lists from "../../dist/lib/sql/functions.js";
import { duckdb } from "../support/duckdb.js";

const functions = (await duckdb(
  `SELECT function_name AS name, function_type AS kind, stability, macro_definition AS body, parameter_types AS types
   FROM duckdb_functions() WHERE function_type IN ('scalar', 'aggregate', 'macro')`,
)) as { name: string; kind: string; stability: string; body: string | null; types: (string | null)[] }[];

const sorted = (names: Iterable<string>) => [...new Set(names)].sort();
const namesOf = (test: (found: (typeof functions)[number]) => unknown) =>
  sorted(functions.filter(test).map(({ name }) => name));

/** These, and the macros that call one of them outside a subquery, directly or not. */
function withMacros(names: readonly string[]): string[] {
  const call = new RegExp(`\\b(${names.join("|")})"?\\(`);
  const all = sorted([...names, ...namesOf(({ body }) => body && !body.includes("SELECT") && call.test(body))]);
  return all.length > names.length ? withMacros(all) : all;
}

test("the aggregates are DuckDB's", () => {
  expect(sorted(lists.AGGREGATE_FUNCTIONS)).toEqual(withMacros(namesOf(({ kind }) => kind === "aggregate")));
});

test("so are those that give 0 for no rows", async () => {
  const zero: string[] = [];
  for (const name of lists.AGGREGATE_FUNCTIONS) {
    for (const args of ["", "range", "range, range", "range > 0"]) {
      const rows = await duckdb(`SELECT ${name}(${args})::VARCHAR AS result FROM range(0)`).catch(() => []);
      if (rows.some(({ result }) => result !== null)) zero.push(`${name} ${Number(rows[0].result)}`);
    }
  }
  expect(sorted(zero)).toEqual(sorted(lists.ZERO_WHEN_EMPTY).map((name) => `${name} 0`));
});

test("the functions that make rows", () => {
  expect(sorted(lists.SET_RETURNING_FUNCTIONS)).toEqual(withMacros(["unlist", "unnest"]));
});

test("the volatile functions", () => {
  const volatile = namesOf(({ name, stability }) => stability === "VOLATILE" && name !== "error");
  expect(sorted(lists.VOLATILE_FUNCTIONS)).toEqual(withMacros(volatile));
});

test("the functions that take a lambda", () => {
  expect(sorted(lists.LAMBDA_FUNCTIONS)).toEqual(namesOf(({ types }) => types.includes("LAMBDA")));
});

test("every function that reads the clock is pinned, in its own type", async () => {
  const perQuery = withMacros(namesOf(({ stability }) => stability === "CONSISTENT_WITHIN_QUERY"));
  const ofTheConnection = "current_catalog current_database current_schema current_schemas in_search_path txid_current";
  expect(perQuery.filter((name) => !lists.CLOCK_FUNCTIONS.has(name))).toEqual(ofTheConnection.split(" "));
  for (const [name, type] of lists.CLOCK_FUNCTIONS) {
    const typeOf = (call: string) => duckdb(`SELECT typeof(${call}) AS type`);
    expect(await typeOf(`${name}()`).catch(() => typeOf(name)), name).toEqual([{ type }]);
  }
});

test("the functions that cannot fail exist", () => {
  expect(sorted(lists.INFALLIBLE_FUNCTIONS)).toEqual(namesOf(({ name }) => lists.INFALLIBLE_FUNCTIONS.has(name)));
});
