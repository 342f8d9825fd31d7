// What is decided while a job runs: broadcast or shuffle, runtime filters, and stages side by side.
import { count, type Dataset, query, range, rows, sql, sum, table } from "shoal";
import { beforeAll, describe, expect, test } from "vitest";
import { newLake } from "../support/lake.js";

const lake = newLake();
const [FACTS, KEYS] = [120_000, 20_000];
const SPREAD = { splitSize: 200 * 1024, broadcastSize: 100 * 1024 };

beforeAll(() =>
  lake.write([
    range("id", FACTS)
      .withColumns({ key: sql`id * 7919 % ${KEYS}`, day: sql`id // 20000`, noise: sql`(hash(id) >> 1)::BIGINT` })
      .writeTable("facts", { partitionBy: ["day"] }),
    range("key", KEYS).withColumns({ tag: sql`md5(key::VARCHAR)`, same: sql`key % 1000 > 0` }).writeTable("names"),
  ]),
);

async function run(dataset: Dataset, options: object = SPREAD) {
  const { stages, runId } = await lake.write(dataset.writeTable("result"), options);
  const labels = stages.map(({ label }) => label).join("; ");
  const scan = stages.findLast(({ label }) => label.includes("read facts"));
  return { stages, labels, scan, runId, rows: await lake.query("FROM result") };
}

const total = (joined: Dataset) => joined.aggregate({ rows: count(), ids: sum("id"), tags: count("tag") });
const expected = (keeps: (key: number) => boolean) => {
  const ids = Array.from({ length: FACTS }, (_, id) => id).filter((id) => keeps((id * 7919) % KEYS));
  return [{ rows: ids.length, ids: ids.reduce((all, id) => all + id, 0), tags: ids.length }];
};

describe("a join is chosen by the measured size of its small side", () => {
  test("one that was estimated to be large, and is small, is broadcast", async () => {
    const { labels, scan, rows } = await run(
      total(table("facts").join(table("names").where(sql`NOT same`), { on: "key" })),
    );
    expect(labels).toContain("gather a side that is small enough to broadcast");
    expect(scan?.rows).toBe(scan?.tasks);
    expect(rows).toEqual(expected((key) => key % 1000 === 0));
  });

  test("one that was estimated to be small, and is large, is shuffled", async () => {
    const most = table("names").where(sql`length(tag) = 32 AND length(tag) + 1 = 33 AND key % 2 = 0`);
    const { labels, scan, rows } = await run(total(table("facts").join(most, { on: "key" })));
    expect(labels).toContain("partition a side that is too large to broadcast");
    expect([labels.includes("broadcast join"), scan?.rows]).toEqual([false, FACTS]);
    expect(rows).toEqual(expected((key) => key % 2 === 0));
  });

  test("what unnest has made of a few rows is not taken to be few", async () => {
    const many = rows({ n: "int" }, [{ n: KEYS }])
      .select({ key: sql`unnest(range(n))` })
      .withColumns({ tag: sql`md5(key::VARCHAR)` });
    const { labels, rows: result } = await run(total(table("facts").join(many, { on: "key" })));
    expect(labels).not.toContain("broadcast join");
    expect(result).toEqual(expected(() => true));
  });

  test.each([
    ["left", sql`NOT same`],
    ["left", sql`same`],
    ["anti", sql`NOT same`],
    ["anti", sql`same`],
  ] as const)(
    "a %s join, and an aggregate on its key, give the same rows whichever is chosen (%#)",
    async (type, kept) => {
      const joined = table("facts").join(table("names").where(kept), { type, on: "key" });
      const groups = joined
        .groupBy("key")
        .aggregate({ n: count(), ids: sum("id") })
        .aggregate({ groups: count(), n: sum(sql`n * n`), ids: sum("ids") });
      expect((await run(groups)).rows).toEqual((await run(groups, {})).rows);
    },
  );

  test("a few groups of a large aggregate are broadcast, though they could have stayed where they are", async () => {
    const { stages, rows } = await run(
      query(sql`SELECT count(*) AS rows, sum(id) AS ids, count(noise) AS tags
        FROM facts WHERE key IN (SELECT key FROM names GROUP BY key HAVING bool_or(NOT same))`),
    );
    expect(Math.max(...stages.map((stage) => stage.rows))).toBeLessThanOrEqual(KEYS);
    expect(rows).toEqual(expected((key) => key % 1000 === 0));
  });

  test("SQL's joins start from the most selective, and the large table is never shuffled", async () => {
    const { stages, rows } = await run(
      query(sql`SELECT count(*) AS rows, sum(id) AS ids, count(a.tag) AS tags
        FROM facts f, names a, names b WHERE f.key = a.key AND a.tag = b.tag AND b.key < 50`),
    );
    expect(Math.max(...stages.map((stage) => stage.rows))).toBeLessThanOrEqual(KEYS);
    expect(rows).toEqual(expected((key) => key < 50));
  });
});

test("joins are ordered by the distinct counts of the manifest, which bounds alone would not give", async () => {
  const kinds = (name: string, count: number) =>
    range("key", KEYS)
      .withColumns({ [name]: sql`'k' || key % ${count}` })
      .writeTable(name);
  await lake.write([kinds("common", 2), kinds("rare", 500)]);
  for (const select of [
    sql`SELECT count(*) AS n FROM facts f, common c, rare r WHERE f.key = c.key AND f.id = r.key AND common = 'k1' AND rare = 'k1'`,
    sql`SELECT count(*) AS n FROM facts f, rare r, common c WHERE f.id = r.key AND f.key = c.key AND rare = 'k1' AND common = 'k1'`,
  ]) {
    const { stages, rows } = await run(query(select), { ...SPREAD, broadcastSize: 0 });
    expect(stages.find(({ label }) => label === "join")?.rows).toBe(KEYS / 500);
    expect(rows).toEqual([{ n: KEYS / 500 }]);
  }
});

describe("runtime filters", () => {
  const days = (...numbers: number[]) =>
    rows(
      { day: "bigint" },
      numbers.map((day) => ({ day })),
    );
  const noise = (joined: Dataset) => joined.aggregate({ rows: count("noise") });

  test("the small side's keys prune the partitions and the files of the large one", async () => {
    const all = await run(noise(table("facts")));
    const byPartition = await run(noise(table("facts").join(days(1, 4), { on: "day" })));
    const few = table("names").where(sql`tag < '01'`).select({ id: "key" });
    const byBounds = await run(noise(table("facts").join(few, { type: "semi", on: "id" })));
    expect(byPartition.rows).toEqual([{ rows: FACTS / 3 }]);
    expect(byPartition.scan?.bytesRead).toBeLessThan(all.scan.bytesRead / 2);
    expect(byBounds.rows).toEqual(await lake.query("SELECT count(*) AS rows FROM names WHERE tag < '01'"));
    expect(byBounds.scan?.bytesRead).toBeLessThan(all.scan.bytesRead / 3);
  });

  test("and its row groups", async () => {
    await lake.write(range("id", 400_000).withColumns({ noise: sql`(hash(id) >> 1)::BIGINT` }).writeTable("one_file"));
    const wanted = rows({ id: "bigint" }, [{ id: 5 }, { id: 399_999 }]);
    const { stages, rows: result } = await run(noise(table("one_file").join(wanted, { on: "id" })));
    expect([stages[0]?.tasks, result]).toEqual([2, [{ rows: 2 }]]);
  });

  test("no keys leave nothing to read", async () => {
    const { scan, rows } = await run(noise(table("facts").join(days(), { on: "day" })));
    expect([scan, rows]).toEqual([undefined, [{ rows: 0 }]]);
  });

  test("they spare a side that the join keeps, and rows that are counted or shared", async () => {
    for (const [type, kept] of [
      ["left", FACTS],
      ["anti", FACTS - 20_000],
    ] as const)
      expect((await run(noise(table("facts").join(days(1), { type, on: "day" })))).rows).toEqual([{ rows: kept }]);
    const facts = table("facts");
    const { counters, outputs } = await lake.write(
      [
        table("facts").countAs("all").join(days(1), { on: "day" }).writeTable("counted"),
        facts.join(days(1), { on: "day" }).writeTable("some"),
        facts.writeTable("every"),
      ],
      SPREAD,
    );
    expect([counters.all, outputs.map((output) => output.rows)]).toEqual([FACTS, [20_000, 20_000, FACTS]]);
  });

  test.each([
    [
      "the right of a semi join",
      sql`SELECT count(*) AS n FROM names a WHERE tag LIKE '01%' AND EXISTS (FROM facts f WHERE f.key = a.key AND f.id > a.key + 110000)`,
    ],
    [
      "an aggregate",
      sql`SELECT sum(m)::BIGINT AS n FROM names JOIN (SELECT key, median(id) AS m FROM facts GROUP BY key) USING (key) WHERE tag LIKE '01%'`,
    ],
  ])("a list of keys drops rows before they are shuffled to %s", async (_, select) => {
    const { scan, rows } = await run(query(select));
    expect(scan?.rows).toBeLessThan(FACTS / 20);
    expect(rows).toEqual(await lake.query(select));
    // With too many keys to broadcast, the run does without the list.
    const without = await run(query(select), { ...SPREAD, broadcastSize: 10 });
    expect([without.scan?.rows, without.rows]).toEqual([FACTS, rows]);
  });
});

test("a sort of a table samples only its key, and shuffles its rows once", async () => {
  const { stages } = await lake.write(table("facts").orderBy("key", "id").writeTable("sorted"), {
    ...SPREAD,
    partitions: 4,
  });
  expect(stages.map(({ rows }) => rows)).toEqual([0, FACTS, FACTS]);
  expect([stages[0]?.bytesWritten, stages[2]?.tasks]).toEqual([0, 4]);
  expect(stages[1]?.bytesWritten).toBeLessThan(1.5 * stages[1].bytesRead);
  const back =
    "SELECT count(*) FILTER ((key, id) < before) AS n FROM (SELECT key, id, lag((key, id)) OVER () AS before FROM sorted)";
  expect(await lake.query(back)).toEqual([{ n: 0 }]);
});

test("independent stages run side by side", async () => {
  // Each waits for the other to have begun, which in turn it would do for ever.
  const begun = new Set<string>();
  const meeting = (name: string) =>
    range("id", 1)
      .repartition({ partitions: 1 })
      .mapBatches({
        input: { id: "bigint" },
        output: { id: "bigint" },
        async run({ columns }, task) {
          begun.add(name);
          await expect.poll(() => begun.size, { timeout: 30_000 }).toBe(2);
          task.emit(columns);
        },
      })
      .writeTable(name);
  const { outputs } = await lake.write([meeting("first"), meeting("second")], { workers: 2 });
  expect(outputs.map(({ rows }) => rows)).toEqual([1, 1]);
});
