import { count, type Dataset, sql, sum } from "shoal";
import { describe, expect, test } from "vitest";
import { newComparison, parquetOf, SPREAD } from "../support/beside-duckdb.js";

const compare = newComparison();

// Nine rows in ten have one `skewed` key. Keys from 40 have no match on the right, nor have the right's below 0.
const facts = await parquetOf(
  `SELECT id * 7919 % 20000 AS id, nullif(id % 51, 50) AS even, if(id % 10 = 0, id // 10 % 50, 7) AS skewed
   FROM range(20000) AS ids(id)`,
);
const names = await parquetOf("SELECT key, key * 2 AS weight FROM range(-10, 40) AS keys(key)", 2);

const joined = (type: "inner" | "left" | "full", on: string) =>
  facts.rows().join(names.rows(), { type, on: { [on]: "key" }, broadcast: false });
const totals = (rows: Dataset, by: string) => rows.groupBy(by).aggregate({ n: count(), ids: sum("id") });
const expected = (type: string, on: string, by: string) =>
  `SELECT ${by}, count(*) AS n, sum(id) AS ids FROM ${facts.from} ${type} JOIN ${names.from} ON ${on} = key GROUP BY 1`;
const joinStage = ({ stages }) => stages.find(({ label }) => label.includes("join"));
const laterAggregates = (run) =>
  run.stages.filter((stage) => stage !== joinStage(run) && stage.label.includes("aggregate") && stage.tasks > 0);

describe("an aggregate on the key of a shuffled join", () => {
  test.each([
    ["inner", "even"],
    ["inner", "key"],
    ["left", "even"],
  ] as const)("needs no second shuffle: %s, by %s", async (type, by) => {
    const run = await compare(totals(joined(type, "even"), by), expected(type, "even", by));
    expect([joinStage(run).tasks, laterAggregates(run)]).toEqual([3, []]);
  });

  test.each([
    ["left", "key"],
    ["full", "even"],
    ["full", "key"],
  ] as const)("shuffles again if that is padded with nulls: %s, by %s", async (type, by) => {
    const run = await compare(totals(joined(type, "even"), by), expected(type, "even", by));
    expect(laterAggregates(run)).toHaveLength(1);
  });

  test("merges the parts of a skewed key that several tasks have shared", async () => {
    const options = { splitSize: 20_000, broadcastSize: 0, partitions: 3 };
    const run = await compare(
      totals(joined("left", "skewed"), "skewed"),
      expected("left", "skewed", "skewed"),
      options,
    );
    expect(joinStage(run).tasks).toBeGreaterThan(3);
    expect(laterAggregates(run)).toHaveLength(1);
  });

  test.each(["even", "skewed"])("stays right when its task is halved: %s keys", async (key) => {
    const chokes = totals(joined("left", key), key).mapBatches({
      input: { [key]: "bigint?", n: "bigint", ids: "bigint" },
      output: { [key]: "bigint?", n: "bigint", ids: "bigint" },
      setup: () => ({ seen: 0 }),
      // Asks for more memory than there is, in a task that has many of the keys.
      run({ length, columns }, task) {
        task.state.seen += length;
        if (task.state.seen > 20) new ArrayBuffer(2 ** 52);
        task.emit(columns);
      },
    });
    const run = await compare(chokes, expected("left", key, key), { broadcastSize: 0, partitions: 1 });
    expect(joinStage(run).splits).toBeGreaterThan(0);
  });
});

describe("a side with a small input", () => {
  // Each key becomes itself, and 999 more that match nothing.
  const multiplied = names.rows().mapBatches({
    input: { key: "bigint" },
    output: { key: "bigint" },
    run({ columns }, task) {
      for (const key of columns.key)
        task.emit({ key: BigInt64Array.from({ length: 1000 }, (_, at) => key + BigInt(at) * 1000n) });
    },
  });
  const unnested = names.rows().select({ key: sql`key + unnest(range(1000)) * 1000` });

  test.each([
    ["is broadcast", names.rows(), undefined, true],
    ["is not, if a UDF makes it large", multiplied, undefined, false],
    ["nor if unnest does", unnested, undefined, false],
    ["unless the job says so", multiplied, true, true],
  ])("%s", async (_, keys: Dataset, broadcast, isBroadcast) => {
    const { stages } = await compare(
      facts
        .rows()
        .join(keys, { type: "left", on: { even: "key" }, broadcast })
        .aggregate({ n: count("key") }),
      `SELECT count(key) AS n FROM ${facts.from} LEFT JOIN ${names.from} ON even = key`,
      { ...SPREAD, broadcastSize: 10_000 },
    );
    const shufflesFacts = stages.some(({ rows }) => rows === 20_000);
    expect(shufflesFacts).toBe(!isBroadcast);
  });
});
