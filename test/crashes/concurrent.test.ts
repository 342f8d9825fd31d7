import { defineJob, openLake, range, readCsv, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { Stores } from "../../dist/lib/storage/stores.js";
import { indexes } from "../../lib/base/collections.js";
import { newFolder } from "../support/files.js";
import { useMemoryS3 } from "../support/memory-s3.js";
import { marked } from "./jobs.js";

const { newBucket } = await useMemoryS3();
const MARKS = "SELECT mark, count(*)::INT AS rows FROM t GROUP BY mark ORDER BY mark";

describe.each([
  ["a folder", newFolder],
  ["S3", () => newBucket().location],
])("in %s", (_, newLocation) => {
  async function newLake() {
    const location = newLocation();
    const lake = openLake(location);
    const write = (writes) => lake.run(defineJob({ name: "test", build: () => writes }), {}, { partitions: 1 });
    return { ...lake, write, storage: (await Stores.open(location)).lake };
  }

  test("twenty concurrent appends all land once", async () => {
    const { write, query, storage } = await newLake();
    const append = (mark: number) =>
      write(
        range("id", 3)
          .withColumns({ mark: sql`${mark}::INT` })
          .writeTable("t", { mode: "append" }),
      );
    await Promise.all(indexes(20).map(append));
    expect(await query(MARKS)).toEqual(indexes(20).map((mark) => ({ mark, rows: 3 })));
    expect(await storage.list("tables/")).toHaveLength(20);
  });

  test("of two concurrent overwrites, one wins whole", async () => {
    const { run, query, storage } = await newLake();
    await Promise.all([1, 2].map((mark) => run(marked, { mark })));
    expect(await query(MARKS)).toEqual([{ mark: expect.toBeOneOf([1, 2]), rows: 100 }]);
    expect(await storage.list("tables/")).toHaveLength(4);
  });

  test.each([
    ["is written again, at the same size", (storage) => storage.put("in/a.csv", "n\n2\n"), "changed while the run was"],
    ["is removed", (storage) => storage.removeAll("in/"), "does not exist"],
  ])("a source that %s during a run fails it", async (_, meddle, message) => {
    const { write, tables, storage } = await newLake();
    await storage.put("in/a.csv", "n\n1\n");
    const meddler = range("id", 1).mapBatches({ input: {}, output: { one: "int" }, run: () => meddle(storage) });
    const input = readCsv(storage.address("in/a.csv"), { columns: { n: "int" } });
    await expect(write(input.join(meddler, { broadcast: true }).writeTable("t"))).rejects.toThrow(`a.csv ${message}`);
    expect(await tables()).toEqual([]);
  });
});
