import { join } from "node:path";
import fc from "fast-check";
import { readParquet, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { build, JOINS, type Pipeline, type Shape, shapes, UNARY } from "./pipelines.js";

const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 6 });
const row = fc.record({
  k: orNull(fc.integer({ min: -2, max: 3 })),
  s: orNull(fc.constantFrom("", "a", "A", "é", "e\u0301", "日本", "🐟", "it's", "NULL", "a\nb")),
  x: orNull(fc.constantFrom("0", "1.5", "-0.25", "2.75", "NaN", "Infinity")),
  n: orNull(fc.integer({ min: -3, max: 3 })),
});
const input = fc.record({
  keyType: fc.constantFrom("TINYINT", "INTEGER", "BIGINT", "DOUBLE", "DECIMAL(9,2)"),
  files: fc.array(fc.array(row, { maxLength: 9 }), { minLength: 1, maxLength: 3 }),
});
const tuning = fc.constantFrom(
  {},
  { splitSize: 1024 },
  // Some inputs are then one task's worth, and others more.
  { splitSize: 1536 },
  { splitSize: 1024, partitions: 3 },
  { splitSize: 1024, partitions: 2, broadcastSize: 0 },
);

type Input = typeof input extends fc.Arbitrary<infer Value> ? Value : never;
type Tuning = typeof tuning extends fc.Arbitrary<infer Value> ? Value : never;

async function leaf({ keyType, files }: Input): Promise<Pipeline> {
  const folder = newFolder();
  for (const [index, rows] of files.entries()) {
    const shape = quoted(JSON.stringify([{ k: keyType, s: "VARCHAR", x: "VARCHAR", n: "INTEGER" }]));
    const values = `SELECT unnest(from_json(${quoted(JSON.stringify(rows))}, ${shape}), recursive := true)`;
    await duckdb(
      `COPY (SELECT k, s, x::DOUBLE AS x, n FROM (${values})) TO ${quoted(join(folder, `${index}.parquet`))}`,
    );
  }
  return {
    dataset: readParquet(folder),
    query: `FROM read_parquet(${quoted(join(folder, "*.parquet"))}, can_have_nan = true)`,
  };
}

/** Writes the pipeline as it is and, in the same job, sorted. Both must equal one plain DuckDB's answer. */
async function check(shape: Shape, inputs: [Input, Input], options: Tuning) {
  const { dataset, query } = build(shape, [await leaf(inputs[0]), await leaf(inputs[1])]);
  const result = dataset.select({ k: sql`k::DOUBLE`, n: sql`n::DOUBLE` }, "s", "x");
  const lake = newLake();
  await lake.write([result.writeTable("plain"), result.orderBy("x", "s", "k", "n").writeTable("sorted")], options);

  const expected = await duckdb(`SELECT k::DOUBLE AS k, n::DOUBLE AS n, s, x FROM (${query}) ORDER BY x, s, k, n`);
  expect(await lake.query("FROM plain ORDER BY x, s, k, n")).toEqual(expected);
  expect(await lake.query("FROM sorted")).toEqual(expected);
}

const numRuns = Number(process.env.SHOAL_TEST_PIPELINES ?? 15);
const seed = Number(process.env.SHOAL_TEST_SEED ?? 2015);

test("random pipelines give what one plain DuckDB gives", { timeout: 0 }, () =>
  fc.assert(fc.asyncProperty(shapes, fc.tuple(input, input), tuning, check), { seed, numRuns, endOnFailure: true }),
);

const rows = fc.sample(row, { seed, numRuns: 60 });
const [LEFT, RIGHT]: Shape[] = [{ leaf: 0 }, { leaf: 1 }];
const then = (input: Shape, ...steps: (keyof typeof UNARY)[]) =>
  steps.reduce((input, unary): Shape => ({ unary, input }), input);
const joins = (left: Shape, right: Shape, filter = "none", types = JOINS) =>
  types.map((binary): Shape => ({ binary, key: "k", filter, left, right }));

/** Writes all the pipelines in one job. */
async function checkAll(all: Shape[], options: Tuning, rightKey = "INTEGER") {
  const leaves: [Pipeline, Pipeline] = [
    await leaf({ keyType: "INTEGER", files: [rows.slice(0, 20), [], rows.slice(20, 40)] }),
    await leaf({ keyType: rightKey, files: [rows.slice(40, 45), rows.slice(45).filter(({ k }) => k !== 0)] }),
  ];
  const pipelines = all.map((shape) => build(shape, leaves));
  const lake = newLake();
  const run = await lake.write(
    pipelines.map(({ dataset }, index) => dataset.writeTable(`t${index}`)),
    options,
  );
  const canonical = (from: string) => `SELECT k::DOUBLE AS k, n::DOUBLE AS n, s, x FROM ${from} ORDER BY ALL`;
  for (const [index, { query }] of pipelines.entries()) {
    expect(await lake.query(canonical(`t${index}`)), JSON.stringify(all[index])).toEqual(
      await duckdb(canonical(`(${query})`)),
    );
  }
  return run.stages.map(({ label, tasks }) => ({ label: label.replace(/, write .*/, ""), tasks }));
}

const SHUFFLED = { splitSize: 1024, partitions: 2, broadcastSize: 0 };

test("every operator, over many tasks, gives what one plain DuckDB gives", async () => {
  const all = [
    ...Object.keys(UNARY).map((unary) => then(LEFT, unary)),
    ...joins(LEFT, RIGHT, "none", ["union", ...JOINS]),
  ];
  const stages = await checkAll(all, SHUFFLED, "BIGINT");
  expect(stages[0]?.tasks).toBeGreaterThan(1);
});

describe("each rewrite keeps the result", () => {
  test("filters are applied before joins, aggregates and windows", () =>
    checkAll(
      [
        ...joins(LEFT, RIGHT).map((join) => then(join, "keyAbove")),
        ...joins(LEFT, RIGHT, "constants"),
        ...joins(LEFT, RIGHT, "after", ["inner", "left", "full"]),
        ...["group", "rank", "running", "top"].map((unary) => then(LEFT, unary, "swap", "swap", "keyAbove")),
      ],
      { splitSize: 1024, partitions: 2 },
    ));

  test("a side that is hashed by the keys stays where it is", async () => {
    const grouped = () => then(LEFT, "group");
    const all = [...joins(grouped(), RIGHT), ...joins(RIGHT, grouped(), "pair", ["left", "anti"])];
    const stages = await checkAll(all, SHUFFLED);
    expect(stages.filter(({ label }) => label === "aggregate, join")).toHaveLength(all.length);
  });

  test("but not if it is hashed as another type", async () => {
    const stages = await checkAll(joins(then(LEFT, "group"), RIGHT, "none", ["inner"]), SHUFFLED, "DOUBLE");
    expect(stages).toContainEqual({ label: "join", tasks: 2 });
  });

  test("rows stay hashed through a broadcast join", async () => {
    const all = joins(then(LEFT, "dealByKey"), RIGHT, "none", ["left"]).map((join) => then(join, "group"));
    const stages = await checkAll(all, { splitSize: 1024, partitions: 2 });
    expect(stages).toContainEqual({ label: "broadcast join, aggregate", tasks: 2 });
  });

  test("exact aggregates and top rows are computed in any order", () =>
    checkAll(
      joins(LEFT, RIGHT).map((join) => then(join, "exact", "top")),
      {},
    ));
});
