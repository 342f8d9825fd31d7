import { count, desc, range, readCsv, sql, sum, table } from "shoal";
import { expect, test } from "vitest";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

const lake = newLake();

/** Passes its rows on, unless a task has been given more than `most`: it then asks for more memory than there is. */
const choking = (rows, most: number) =>
  rows.mapBatches({
    input: { id: "int" },
    output: { id: "int" },
    setup: () => ({ seen: 0 }),
    run({ length, columns }, task) {
      task.state.seen += length;
      if (task.state.seen > most) new ArrayBuffer(2 ** 52);
      task.emit(columns);
    },
  });

const idsIn = async (name: string) => (await lake.query(`FROM ${name}`)).map((row) => row.id);
const upTo = (length: number) => Array.from({ length }, (_, id) => id);
const splitsIn = ({ stages }) => stages.reduce((total, { splits = 0 }) => total + splits, 0);

const lines = upTo(900).map((id) => `${id},${id % 10 === 0 ? id : 7},"a\nb"`);
const facts = readCsv(newFile("facts.csv", `id,key,note\n${lines.join("\n")}\n`), {
  columns: { id: "int", key: "int" },
});
const SMALL = { splitSize: 6000, broadcastSize: 0 };

test("a task that runs out of memory on a split of a file is halved, and no row is lost, repeated or moved", async () => {
  const run = await lake.write(choking(facts.countAs("passed"), 200).writeTable("halved"), SMALL);
  expect([splitsIn(run) > 0, run.counters.passed]).toEqual([true, 900]);
  expect(await idsIn("halved")).toEqual(upTo(900));
});

test.each(["inner", "left", "semi", "full"] as const)("the rows of a skewed key of a %s join", async (type) => {
  const names = range("key", 100).select({ key: sql`key::INT`, name: sql`'n' || key` });
  // With `id NOTNULL`, the optimizer would make a left join of the full one.
  const joined = facts.join(names, { type, on: "key", broadcast: false }).where(sql`coalesce(id, -1) >= 0`);
  const run = lake.write(choking(joined, 450).writeTable(`hot_${type}`), { ...SMALL, partitions: 1 });
  if (type === "full") return expect(run).rejects.toThrow(/811 rows with key = 7, which cannot be split.*--memory/);
  await run;
  const expected = upTo(900).filter((id) => type === "left" || id % 10 !== 0 || id < 100);
  expect((await idsIn(`hot_${type}`)).sort((a, b) => a - b)).toEqual(expected);
});

test("the halves of a sort stay in order, even within a tie", async () => {
  const sorted = facts.orderBy(desc(sql`key = 7`)).select("id");
  const run = await lake.write(choking(sorted, 450).writeTable("sorted_halves"), { ...SMALL, partitions: 1 });
  const ids = await idsIn("sorted_halves");
  expect([splitsIn(run) > 0, new Set(ids).size]).toEqual([true, 900]);
  expect(ids.findIndex((id) => id % 10 === 0)).toBe(810);
});

test("a group that cannot be split is named, with the flag that would help", async () => {
  const groups = facts.mapGroups({
    key: { key: "int" },
    input: { id: "int" },
    output: { id: "int" },
    run: ({ length, columns }, task) => (length > 100 ? void new ArrayBuffer(2 ** 52) : task.emit(columns)),
  });
  await expect(lake.write(groups.writeTable("groups"), { ...SMALL, partitions: 1 })).rejects.toThrow(
    "a worker ran out of memory on the 810 rows with key = 7, which cannot be split. Give workers more with --memory",
  );
});

test("where size is not the trouble, few tasks are wasted on finding that out", async () => {
  const failure = await lake.write(choking(facts, 0).writeTable("never"), SMALL).catch((error) => error);
  expect(failure.message).toMatch(/ran out of memory, though its task was halved 8 times.*--memory/);
  expect(splitsIn(failure.cause)).toBeLessThan(20);
});

test("a hot partition of a join is shared among tasks before any has failed", async () => {
  const rows = upTo(20_000).map((id) => `${(id * 7919) % 20_000},${id % 10 === 0 ? id % 50 : 7}`);
  const hot = readCsv(newFile("hot.csv", `id,key\n${rows.join("\n")}\n`), { columns: { id: "int", key: "int" } });
  const names = range("key", 50).select({ key: sql`key::INT`, weight: sql`key + 1` });
  const totals = hot
    .join(names, { on: "key", broadcast: false })
    .aggregate({ rows: count(), weight: sum("weight"), ids: sum("id") });
  const { stages } = await lake.write(totals.writeTable("totals"), { splitSize: 20_000, broadcastSize: 0 });
  expect(stages.find(({ label }) => label.includes("join"))?.tasks).toBeGreaterThan(2);
  expect(await lake.query("FROM totals")).toEqual([
    { rows: 20_000, weight: 18_000 * 8 + 400 * (1 + 11 + 21 + 31 + 41), ids: 199_990_000 },
  ]);
});

test("a shuffle in two levels makes fewer requests, and gives the same rows", async () => {
  await lake.write(
    range("id", 14_400)
      .select({ id: sql`(id * 7919 % 14400)::INT` })
      .repartition({ partitions: 12 })
      .orderBy(sql`hash(id)`)
      .writeTable("mixed"),
    { partitions: 12 },
  );
  const job = (name: string) => table("mixed").orderBy("id").writeTable(name);
  const options = { splitSize: 5000, partitions: 16 };
  const one = await lake.write(job("one_level"), options);
  const two = await lake.write(job("two_levels"), { ...options, shuffleReads: 100 });
  expect(two.stages.map(({ label }) => label)).toContain("combine the shuffle");
  expect(two.stages.at(-1).requests).toBeLessThan(one.stages.at(-1).requests * 0.75);
  expect(await idsIn("two_levels")).toEqual(upTo(14_400));
});
