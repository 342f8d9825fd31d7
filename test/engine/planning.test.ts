import { count, type Dataset, desc, max, range, rows, sql, sum, table } from "shoal";
import { beforeAll, describe, expect, test } from "vitest";
import { newLake } from "../support/lake.js";

const lake = newLake();
const ROWS = 600_000;
const MANY_TASKS = { splitSize: 256 * 1024 };
let tableBytes = 0;

// Two partitions of three row groups each, in the order of `id`.
beforeAll(async () => {
  const events = range("id", ROWS).withColumns({
    half: sql`(id // ${ROWS / 2})::INTEGER`,
    kind: sql`(id % 5)::INTEGER`,
    noise: sql`hash(id)::DOUBLE`,
    level: sql`if(id = 200000, 'NaN'::DOUBLE, id % 10)`,
  });
  const { outputs } = await lake.write(events.writeTable("events", { partitionBy: ["half"] }));
  tableBytes = outputs[0]?.bytes ?? 0;
});

async function run(dataset: Dataset, options = {}) {
  const { stages } = await lake.write(dataset.writeTable("result"), options);
  return { stages, bytesRead: stages[0]?.bytesRead ?? 0, rows: await lake.query("FROM result") };
}

describe("pruning", () => {
  test("only the columns that are used are fetched", async () => {
    const { bytesRead, rows } = await run(table("events").aggregate({ total: sum("kind") }));
    expect(rows).toEqual([{ total: 2 * ROWS }]);
    expect(bytesRead).toBeLessThan(tableBytes / 10);
  });

  test.each([
    ["a partition", sql`half = 1`, ROWS / 2, 0.55],
    ["a range", sql`id BETWEEN ${130_000} AND 130009`, 10, 0.25],
    ["two ranges", sql`id < 5 OR ${ROWS - 5} <= id`, 10, 0.35],
    ["a list", sql`id IN ${[7, 8]}`, 2, 0.25],
    ["nothing", sql`id < 0`, 0, 0.01],
  ])("a filter on %s reads only what it touches", async (_, condition, kept, share) => {
    const { bytesRead, rows } = await run(
      table("events")
        .where(condition)
        .aggregate({ kept: count("noise") }),
    );
    expect(rows).toEqual([{ kept }]);
    expect(bytesRead).toBeLessThan(tableBytes * share);
  });

  test("a filter prunes through a rename, and not through a computed column of the same name", async () => {
    const renamed = await run(table("events").select({ at: "id" }, "noise").where(sql`"at" = 3`));
    expect(renamed.rows).toHaveLength(1);
    expect(renamed.bytesRead).toBeLessThan(tableBytes / 4);
    const mirrored = await run(table("events").select({ id: sql`-id` }).where(sql`id = ${-500_000}`));
    expect(mirrored.rows).toEqual([{ id: -500_000 }]);
  });

  test("NaN, which statistics leave out, is still found", async () => {
    expect((await run(table("events").where(sql`level > 100`).select("id"))).rows).toEqual([{ id: 200_000 }]);
  });

  test("a long text, which statistics also leave out, is still found", async () => {
    await lake.write(
      range("id", 130_000).withColumns({ text: sql`if(id = 129999, repeat('é', 300), 'a')` }).writeTable("texts"),
    );
    expect((await run(table("texts").where(sql`text > 'b'`).select("id"))).rows).toEqual([{ id: 129_999 }]);
  });

  test("a filter after a join prunes both sides, and one after an aggregate prunes by its keys", async () => {
    const other = table("events").select("id", { other: "noise" });
    const joined = await run(table("events").select("id", "noise").join(other, { on: "id" }).where(sql`id = 3`));
    expect(joined.rows).toHaveLength(1);
    expect(joined.bytesRead).toBeLessThan(tableBytes / 2);
    const grouped = await run(
      table("events")
        .groupBy("id")
        .aggregate({ top: max("noise") })
        .where(sql`id = 3`),
    );
    expect(grouped.rows).toHaveLength(1);
    expect(grouped.bytesRead).toBeLessThan(tableBytes / 4);
  });

  test("rows are counted before a later filter prunes them", async () => {
    const { counters } = await lake.write(
      table("events").countAs("all").where(sql`id = 1`).countAs("one").writeTable("result"),
    );
    expect(counters).toEqual({ all: ROWS, one: 1 });
  });
});

describe("stages", () => {
  test("a small job is one task", async () => {
    const { stages } = await run(table("events").groupBy("kind").aggregate({ rows: count() }).orderBy("kind"));
    expect(stages.map((stage) => stage.tasks)).toEqual([1]);
  });

  test("so is a larger one that boils its rows down, and its ties fall the same way each time", async () => {
    const other = table("events").select("id", { other: "noise" });
    const kinds = table("events").join(other, { on: "id", where: sql`noise = other` }).groupBy("kind");
    const { stages, rows } = await run(kinds.aggregate({ rows: count() }).orderBy("rows"));
    expect(stages.map((stage) => stage.tasks)).toEqual([1]);
    expect(rows).toEqual([0, 1, 2, 3, 4].map((kind) => ({ kind, rows: ROWS / 5 })));
  });

  test("small inputs share a stage, and are joined there", async () => {
    await lake.write(range("kind", 5).withColumns({ group: sql`kind % 2` }).writeTable("kinds"));
    const odd = table("kinds").join(table("kinds").where(sql`"group" = 1`), { type: "semi", on: "kind" });
    const total = table("events")
      .join(odd, { on: "kind" })
      .aggregate({ ids: count("id") });
    const { stages, rows } = await run(total, MANY_TASKS);
    expect(stages.map((stage) => stage.tasks)).toEqual([1, 6, 1]);
    expect(rows).toEqual([{ ids: (2 * ROWS) / 5 }]);
  });

  test("rows that a later filter drops are not shuffled, and a filtered side may be broadcast", async () => {
    const other = table("events").select("id", { other: "kind" });
    const total = table("events")
      .join(other, { on: "id" })
      .where(sql`kind = 1 AND other < 2`)
      .aggregate({ rows: count() });
    const shuffled = await run(total, { ...MANY_TASKS, broadcastSize: 0 });
    expect(shuffled.stages.slice(0, 2).map((stage) => stage.rows)).toEqual([ROWS / 5, (2 * ROWS) / 5]);
    // As work, Parquet counts four times its size.
    const broadcast = await run(total, { ...MANY_TASKS, broadcastSize: 2 * shuffled.bytesRead });
    expect(broadcast.stages[1]?.label).toContain("broadcast join");
    expect([shuffled.rows, broadcast.rows]).toEqual([[{ rows: ROWS / 5 }], [{ rows: ROWS / 5 }]]);
  });

  test("a file is split by row group, and aggregated before the shuffle", async () => {
    const { stages, rows } = await run(
      table("events")
        .groupBy("kind")
        .aggregate({ last: sum("id") })
        .select("kind", "last"),
      MANY_TASKS,
    );
    expect(stages[0]).toMatchObject({ tasks: 6, rows: 6 * 5 });
    expect(rows).toHaveLength(5);
  });

  test("each task hands on only its own top rows", async () => {
    const { stages, rows } = await run(table("events").select("id").orderBy(desc("id")).limit(2), MANY_TASKS);
    expect(stages[0]).toMatchObject({ tasks: 6, rows: 6 * 2 });
    expect(rows).toEqual([{ id: ROWS - 1 }, { id: ROWS - 2 }]);
  });

  test("ties among the top rows fall the same way for any split", async () => {
    const top = table("events").select("kind", { id: sql`hash(id) % 1000003` }).orderBy("kind").limit(3);
    expect((await run(top, MANY_TASKS)).rows).toEqual((await run(top)).rows);
  });

  test("a small side is broadcast, so the large one is not shuffled", async () => {
    const names = rows({ kind: "bigint", name: "string" }, [{ kind: 1, name: "one" }]);
    const total = table("events")
      .join(names, { on: "kind" })
      .aggregate({ ids: sum("id") });
    const broadcast = await run(total, MANY_TASKS);
    const shuffled = await run(total, { ...MANY_TASKS, broadcastSize: 0 });
    expect(Math.max(...broadcast.stages.map((stage) => stage.rows))).toBe(6);
    expect(Math.max(...shuffled.stages.map((stage) => stage.rows))).toBe(ROWS);
    expect(broadcast.rows).toEqual([{ ids: 35_999_820_000 }]);
    expect(shuffled.rows).toEqual(broadcast.rows);
  });

  test("a sort is spread over tasks of about equal size, and its order reaches the table", async () => {
    const { stages, outputs } = await lake.write(
      table("events").select("noise").orderBy(desc("noise")).writeTable("result"),
      { ...MANY_TASKS, partitions: 4 },
    );
    expect(stages.at(-1)?.tasks).toBe(4);
    expect(outputs[0]?.files).toBe(4);
    const rises =
      "SELECT count(*) AS rows, count(*) FILTER (noise > before) AS rises FROM (SELECT noise, lag(noise) OVER () AS before FROM result)";
    expect(await lake.query(rises)).toEqual([{ rows: ROWS, rises: 0 }]);
  });

  test("several tables are written from one pass over the input", async () => {
    const events = table("events").select("id", "noise");
    const alone = await run(events.aggregate({ a: sum("id"), b: sum("noise") }), MANY_TASKS);
    const { stages, outputs } = await lake.write(
      [
        events.where(sql`id % 1000 = 0`).writeTable("sample"),
        events.aggregate({ total: sum("noise") }).writeTable("total"),
      ],
      MANY_TASKS,
    );
    expect(outputs.map((output) => output.rows)).toEqual([ROWS / 1000, 1]);
    expect(stages.filter((stage) => stage.label.includes("read events"))).toHaveLength(1);
    expect(stages[0]?.bytesRead).toBeLessThan(alone.bytesRead * 1.05);
  });

  test("a sum of floats is the same, to the bit, on any number of workers", async () => {
    const total = table("events")
      .groupBy("kind")
      .aggregate({ total: sum(sql`noise / 3e7`) })
      .orderBy("kind");
    expect((await run(total, { ...MANY_TASKS, workers: 5 })).rows).toEqual(
      (await run(total, { ...MANY_TASKS, workers: 1 })).rows,
    );
  });

  test("and a task that has floats to sum takes its rows in order, on one thread", async () => {
    const totals = table("events")
      .groupBy("kind")
      .aggregate({ total: sum(sql`noise / 3e7`) });
    const { stages, rows } = await run(totals.orderBy("kind"));
    expect(stages.map((stage) => stage.tasks)).toEqual([1]);
    const inTurn = "list_reduce(list(noise / 3e7 ORDER BY id), (a, b) -> a + b)";
    expect(rows).toEqual(await lake.query(`SELECT kind, ${inTurn} AS total FROM events GROUP BY kind ORDER BY kind`));
  });

  const kinds = () => table("events").select("kind").where(sql`kind < 0`);
  const counts = () => kinds().groupBy("kind").aggregate({ rows: count() });
  const shared = kinds().repartition({ by: ["kind"] });
  test.each([
    ["both sides of an inner join", kinds().join(kinds(), { on: "kind" }), [true, true]],
    ["the left of an anti join", kinds().join(kinds(), { type: "anti", on: "kind" }), [true, false]],
    ["neither side of a full join", kinds().join(kinds(), { type: "full", on: "kind" }), [false, false]],
    ["rows, and not the counts that they meet", kinds().join(counts(), { on: "kind" }), [false, true]],
    ["no rows that meet counted counts", kinds().join(counts().countAs("kinds"), { on: "kind" }), [false, false]],
    [
      "no rows that a window also sees",
      shared.union(shared.window({ partitionBy: ["kind"] }, { kind: count() })),
      [false],
    ],
  ])("a hot key may be divided among tasks for %s", async (_, dataset, divisible) => {
    const { runId } = await lake.write(dataset.writeTable("result"), { partitions: 2, broadcastSize: 0 });
    const { plan } = JSON.parse(String(await lake.object(`runs/${runId}/plan.json`)));
    const { inputs } = plan.stages.findLast((stage) => stage.kind === "pipeline");
    expect(inputs.map((input) => input.divisible === true)).toEqual(divisible);
  });

  test("values that Parquet has no exact type for cross a shuffle unharmed", async () => {
    const odd = range("id", 1)
      .select({
        huge: sql`(1::HUGEINT << 100) + 1`,
        span: sql`INTERVAL 1 MICROSECOND`,
        nested: sql`{'a b': [(1::HUGEINT << 70) + 1]}`,
      })
      .repartition({ partitions: 2 })
      .select({ huge: sql`huge::VARCHAR`, span: "span", nested: sql`nested."a b"[1]::VARCHAR` });
    expect((await run(odd)).rows).toEqual([
      { huge: String(2n ** 100n + 1n), span: "00:00:00.000001", nested: String(2n ** 70n + 1n) },
    ]);
  });
});

test("dropped rows are counted by their first reason, and the first few are warned of", async () => {
  const reasons = { first: sql`id = 0`, round: sql`id % 50000 = 0`, never: sql`id < 0` };
  const kept = table("events").reject(reasons, { warn: sql`'row ' || id` }).aggregate({ rows: count() });
  const { counters, warnings, runId } = await lake.write(kept.writeTable("result"), MANY_TASKS);
  expect(counters).toEqual({ first: 1, round: 11, never: 0 });
  expect(warnings).toEqual([
    "first: row 0",
    ...[1, 2, 3, 4, 5].map((step) => `round: row ${step * 50_000}`),
    `round: and 6 more: shoal status ${runId} --rejects round`,
  ]);
  expect(await lake.query("FROM result")).toEqual([{ rows: ROWS - 12 }]);
});

describe("mistakes fail the run while it is planned", () => {
  const events = table("events");
  test.each([
    [events.select("idd"), 'select: there is no column "idd". The columns are: id, half, kind, noise, level'],
    [events.where(sql`knid = 1`), 'where: there is no column "knid"'],
    [events.drop("kind").groupBy("kind").aggregate({ n: count() }), 'aggregate: there is no column "kind"'],
    [events.where(sql`id + 1`), "is BIGINT, not true or false"],
    [events.select({ n: count() }), "an aggregate belongs in aggregate() or window()"],
    [events.select({ n: sql`row_number() OVER ()` }), "a window function belongs in window()"],
    [events.where(sql`id > (SELECT 1)`), "cannot hold a subquery"],
    [events.select({ n: sql`id +` }), "select: syntax error"],
    [events.select("id", { ID: "kind" }), 'two columns are named "ID"'],
    [events.join(events, { on: "id" }), 'join: both sides have a column "half"'],
    [events.join(rows({ id: "string" }, []), { on: "id" }), "the keys cannot be compared"],
    [events.union(events.drop("noise")), 'union: there is no column "noise"'],
    [table("evnts"), "there is no table evnts"],
  ])("mistake %#", async (dataset, message) => {
    const error = await lake.write(dataset.writeTable("result")).catch((fault) => fault);
    expect(error.message).toContain(message);
    expect(error.cause.stages).toEqual([]);
  });
});

describe("values stay values", () => {
  test.each(["it's", "'; DROP TABLE events; --", "back\\slash", "nul\0byte", "$1 ? $$"])("%j", async (text) => {
    expect((await run(range("id", 1).select({ text: sql`${text}`, less: sql`1-${-1}` }))).rows).toEqual([
      { text, less: 2 },
    ]);
  });

  test("a value inside quotes is refused, because its own quotes would turn it into SQL", () => {
    expect(() => sql`name = '${"x"}'`).toThrow("inside quotes");
  });

  test("a result that is too large to hold is refused", () =>
    expect(lake.query("SELECT id FROM events;")).rejects.toThrow("more than 100,000 rows"));

  test("a query can neither write nor read other files", async () => {
    await expect(lake.query("CREATE TABLE t AS SELECT 1")).rejects.toThrow("expected one SELECT statement");
    await expect(lake.query(sql`FROM read_text(${import.meta.filename})`)).rejects.toThrow("Cannot access file");
  });
});
