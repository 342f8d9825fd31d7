import { alterTable, compactTable, deleteFrom, range, rollbackTable, sql, updateTable } from "shoal";
import { expect, test } from "vitest";
import { Dataset } from "../../dist/lib/dataset/dataset.js";
import { vacuum } from "../../dist/lib/lake/vacuum/vacuum.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { requireTable } from "../../dist/lib/tables/load.js";
import { changedSince } from "../../dist/lib/tables/versions.js";
import { newLake } from "../support/lake.js";

/** Version v adds `count` rows, whose ids interleave with those of the others. */
async function newTable(count: number) {
  const lake = newLake();
  const stores = await Stores.open(lake.location);
  const append = (v: number) =>
    lake.write(
      range("n", count)
        .select({ id: sql`(n * 10 + ${v})::INT`, v: sql`${v}::INT` })
        .writeTable("t", { mode: "append" }),
    );
  for (const v of [1, 2, 3]) await append(v);
  return {
    ...lake,
    stores,
    append,
    changedSince: async (version: number) => changedSince(await requireTable(stores.lake, "t"), version),
    async addedAfter(version: number) {
      await lake.write(new Dataset({ kind: "table", name: "t", addedAfter: version }).writeTable("added"));
      const counts = await lake.query("SELECT v, count(*)::INT AS n FROM added GROUP BY v");
      return Object.fromEntries(counts.map(({ v, n }) => [v, n]));
    },
  };
}

test("rows keep the version that added them, and only a change to rows counts as one", async () => {
  const lake = await newTable(5);
  await lake.write(compactTable("t", { sortBy: ["id"] }));
  await lake.write(alterTable("t", { widen: { id: "double" } }));
  expect([await lake.addedAfter(1), await lake.addedAfter(3)]).toEqual([{ 2: 5, 3: 5 }, {}]);
  expect(await lake.changedSince(0)).toBe(false);

  await lake.write(deleteFrom("t", { where: sql`id IN (1, 13)` }));
  await lake.write(updateTable("t", { set: { id: sql`-id` }, where: sql`v = 2` }));
  await lake.append(8);
  expect(await lake.addedAfter(2)).toEqual({ 3: 4, 8: 5 });
  expect([await lake.changedSince(6), await lake.changedSince(7)]).toEqual([true, false]);
  await lake.write(rollbackTable("t", { to: 3 }));
  expect([await lake.addedAfter(2), await lake.changedSince(8)]).toEqual([{ 3: 5 }, true]);
  await expect(lake.addedAfter(10)).rejects.toThrow("its newest is 9");
});

test("rows that a sort has mixed are told apart for as long as history lasts", async () => {
  const lake = await newTable(1000);
  await lake.write(compactTable("t", { sortBy: ["id"] }));
  await lake.append(5);
  expect(await lake.addedAfter(2)).toEqual({ 3: 1000, 5: 1000 });
  await vacuum(lake.stores, { graceMs: 0, historyMs: 0, giveUp: [] });
  expect(await lake.addedAfter(3)).toEqual({ 5: 1000 });
  await expect(lake.addedAfter(2)).rejects.toThrow("a sorted compaction has mixed them");
});
