import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { compactTable, deleteFrom, mergeInto, range, readCsv, rollbackTable, rows, sql } from "shoal";
import { expect, test } from "vitest";
import { queryLake } from "../../dist/lib/lake/reading.js";
import { vacuum } from "../../dist/lib/lake/vacuum/vacuum.js";
import { withDatabase } from "../../dist/lib/sql/database.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { putVersionIfAbsent, readNewest } from "../../dist/lib/tables/manifest-store.js";
import { mergedBounds } from "../../dist/lib/tables/outline.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const append = { mode: "append" } as const;
const COLUMNS = { id: "int", part: "int" } as const;

/** Each input file has the ids 10n and 10n + 5, and becomes a file of the table. */
async function newTable(...batches: number[]) {
  const lake = newLake();
  const folder = newFolder();
  const input = (n: number, ids = [10 * n, 10 * n + 5], clock = 1) => {
    const path = newFile(`${n}.csv`, `id,part\n${ids.map((id) => `${id},${n}\n`).join("")}`, folder);
    utimesSync(path, clock, clock);
    return path;
  };
  const load = (paths: string[]) =>
    lake.write(readCsv(paths, { columns: COLUMNS }).writeTable("t", { ...append, partitionBy: ["part"] }));
  let next = 0;
  for (const length of batches) await load(Array.from({ length }, () => input(next++)));
  const total = async () => Object.values((await lake.query("SELECT count(*)::INT, sum(id)::INT FROM t"))[0]);
  return { ...lake, folder, input, load, total, segments: () => lake.objects("catalog/t/segments/") };
}

test("a long manifest is sealed in segments, which an append leaves unread, and every operation keeps right", async () => {
  const lake = await newTable(130, 130, 3);
  const sum = 263 * 262 * 10 + 263 * 5;
  const sealed = await lake.segments();
  expect([sealed.length, await lake.total()]).toEqual([4, [526, sum]]);

  const reads = async (query: string) => {
    const stores = await Stores.open(lake.location);
    const { rows: found } = await queryLake(stores, query);
    return [found.length, stores.traffic.bytesRead];
  };
  const [[recent, few], [old, some], [, all]] = [
    await reads("FROM t WHERE id = 2615"),
    await reads("FROM t WHERE part = 7"),
    await reads("FROM t WHERE id = 5 OR id = 1505"),
  ];
  expect([recent, old, 2 * few < some, 1.5 * some < all]).toEqual([1, 2, true, true]);

  expect((await lake.load([join(lake.folder, "7.csv")])).outputs).toMatchObject([{ rows: 0, sourcesSkipped: 1 }]);
  await lake.load([lake.input(200, [1], 2)]);
  expect(await lake.total()).toEqual([525, sum - 4005 + 1]);
  await lake.write(deleteFrom("t", { where: sql`id = 15` }));
  await lake.write(compactTable("t"));
  expect(await lake.query("SELECT count(*)::INT AS n FROM t AT (VERSION => 2)")).toEqual([{ n: 520 }]);
  await lake.write(rollbackTable("t", { to: 3 }));

  await vacuum(await Stores.open(lake.location), { graceMs: 0, historyMs: 0, giveUp: [] });
  const { segments } = await readNewest((await Stores.open(lake.location)).lake, "t");
  expect((await lake.segments()).length).toBe(segments.files.length + segments.sources.length);
  expect([await lake.total(), (await lake.tables())[0].files]).toEqual([[526, sum], 263]);
});

test("the newest of many versions is found in a folder", async () => {
  const { location } = await newTable(1);
  const { lake } = await Stores.open(location);
  const first = await readNewest(lake, "t");
  for (let version = first.version + 1; version <= 259; version++) {
    await putVersionIfAbsent(lake, { ...first, version });
    if (version > 254) expect((await readNewest(lake, "t")).version).toBe(version);
  }
  expect(readdirSync(join(location, "catalog/t/manifests"))).toHaveLength(259);
});

test.each([
  ["BIGINT", ["-9007199254740993", "-9007199254740992", "9", "10", "9007199254740992", "9007199254740993"]],
  ["DECIMAL(4,2)", ["-1.50", "-0.25", "0.10", "9.99", "10.00"]],
  ["DOUBLE", ["-1e+300", "2e-05", "9.5", "10.0"]],
  ["VARCHAR", ["", "Z", "a", "\uffee", "😀"]],
  ["TIMESTAMP", ["0999-01-01 00:00:00", "2026-01-01 00:00:00", "2026-01-01 00:00:00.5"]],
  ["DATE", ["0044-03-15 (BC)", "0001-01-01", "2026-01-01", "10000-01-01", "infinity"]],
])("merged bounds of %s never leave a value out", (type, values) =>
  withDatabase({ memoryBytes: 2 ** 28, keepWarm: true }, async (database) => {
    for (const [a, b] of values.flatMap((one) => values.map((other) => [one, other]))) {
      const { min, max } = mergedBounds([{ min: a, max: a }, { allNull: true }, { min: b, max: b }], type);
      const ordered = (await database.value(`SELECT '${a}'::${type} <= '${b}'::${type}`)) ? [a, b] : [b, a];
      if (type !== "DATE" || min !== undefined) expect([min, max]).toEqual(ordered);
    }
  }),
);

test("a merge and an upsert read only the files that can hold their keys", async () => {
  const lake = await newTable(100);
  // More keys than a runtime filter has ranges, in every other file and between the rest.
  const keys = range("n", 100).select({ id: sql`10 * n + if(n % 2 = 0, 5, 7)`, part: sql`-1` });
  const filesRead = async ({ runId }) => {
    const lists = (await lake.objects(`runs/${runId}/stages/`)).filter((name) => /plan\.json$|\.jsonl$/.test(name));
    const texts = await Promise.all(lists.map((name) => lake.object(`runs/${runId}/stages/${name}`)));
    return new Set(texts.join().match(/(?<=tables\/t\/part=)\d+/g)).size;
  };
  const merged = await lake.write(
    mergeInto("t", keys, { on: "id", whenMatched: [{ delete: true }], whenNotMatched: [{ insert: "all" }] }),
  );
  expect([await filesRead(merged), merged.outputs[0]]).toMatchObject([50, { rows: 50, rowsRemoved: 50 }]);
  const upserted = await lake.write(
    rows(
      COLUMNS,
      [10, 17, 995].map((id) => ({ id, part: -2 })),
    ).writeTable("t", { mode: "upsert", key: ["id"] }),
  );
  expect([await filesRead(upserted), upserted.outputs[0]]).toMatchObject([2, { rows: 3, rowsRemoved: 3 }]);
});
