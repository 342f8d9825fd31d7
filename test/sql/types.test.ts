import { expect, test } from "vitest";
import { exactCommonType } from "../../dist/lib/sql/common-type.js";
import { castableType, parseType, printType } from "../../dist/lib/sql/type-tree.js";
import { duckdb } from "../support/duckdb.js";

const typesOf = async (query: string) => (await duckdb(`DESCRIBE ${query}`)).map((row) => String(row.column_type));

test("every type that DuckDB prints is taken apart, and printed as it was", async () => {
  const awkward = await typesOf(`SELECT (1, 'a'), row(now()), ((now(), [now()]), {a: 1.5}), row([1]::INT[1]),
    {'select': 1, 'a"b, c)': 2, 'é': 3, 'time': now(), 'x[]': [{'it''s': 1}]}, union_value("a b" := (1, 2)),
    ['a']::ENUM('a', 'b''c', 'd, )"')[], row('a'::ENUM('a', 'b c')), MAP {[1]: (1, MAP {'a': now()})}`);
  for (const type of [...awkward, ...(await typesOf("FROM test_all_types()"))]) {
    expect(printType(parseType(type))).toBe(type);
    expect(await typesOf(`SELECT NULL::${castableType(type)}`)).toEqual([castableType(type)]);
  }
  expect(parseType('STRUCT(TIMESTAMP WITH TIME ZONE, STRUCT("a""b" INTEGER[2]))')).toMatchObject({
    kind: "tuple",
    items: [{ name: "TIMESTAMP WITH TIME ZONE" }, { fields: [{ name: 'a"b', type: { kind: "list", length: 2 } }] }],
  });
});

test("the extremes of any two numeric types come back from their common type", async () => {
  const source = `(SELECT bool, "tinyint", "smallint", "int", "bigint", hugeint, uhugeint, utinyint, usmallint, uint,
    ubigint, dec_4_1, dec_9_4, dec_18_6, dec38_10, "float", "double" FROM test_all_types())`;
  const columns = await duckdb(`DESCRIBE ${source}`);
  const checks = columns.flatMap(({ column_name: name, column_type: type }) =>
    columns.flatMap((other) => {
      const common = exactCommonType(String(type), String(other.column_type));
      expect(exactCommonType(String(other.column_type), String(type))).toBe(common);
      const back = common === "BIGNUM" ? `VARCHAR::${type}` : type;
      return common ? `bool_and("${name}"::${common}::${back} = "${name}") AS "${type} with ${other.column_type}"` : [];
    }),
  );
  const [results = {}] = await duckdb(`SELECT ${checks.join(", ")} FROM ${source}`);
  expect(checks.length).toBeGreaterThan(200);
  expect(Object.keys(results).filter((pair) => !results[pair])).toEqual([]);
});

test.each([
  ["BIGINT", "DOUBLE", undefined],
  ["DECIMAL(38,0)", "DECIMAL(10,2)", undefined],
  ["VARCHAR", "BLOB", undefined],
  ["INTEGER[]", "INTEGER", undefined],
  ["STRUCT(a BIGINT[])", "STRUCT(a FLOAT[])", undefined],
  ["INTEGER", "FLOAT", "DOUBLE"],
  ["BIGINT", "UBIGINT", "HUGEINT"],
  ["BIGINT", "DECIMAL(4,3)", "DECIMAL(22,3)"],
  ["DATE", "TIMESTAMP_NS", "TIMESTAMP_NS"],
  ["ENUM('a')", "ENUM('b')", "VARCHAR"],
  ["INTEGER[2]", "BIGINT[3]", "BIGINT[]"],
  ['"NULL"[]', "DATE[]", "DATE[]"],
  ["MAP(INTEGER, FLOAT)", "MAP(BIGINT, DOUBLE)", "MAP(BIGINT, DOUBLE)"],
  ["STRUCT(a INTEGER, b DATE)", 'STRUCT("c d" BLOB, A BIGINT)', 'STRUCT(a BIGINT, b DATE, "c d" BLOB)'],
  ["STRUCT(INTEGER, DATE)", "STRUCT(a TINYINT, b TIMESTAMP)", "STRUCT(a INTEGER, b TIMESTAMP)"],
])("%s and %s have the common type %s", (a, b, common) => {
  expect(exactCommonType(a, b)).toBe(common);
});
