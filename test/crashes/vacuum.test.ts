import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { defineJob, openLake, range, table, z } from "shoal";
import { afterEach, describe, expect, test, vi } from "vitest";
import { vacuum } from "../../dist/lib/lake/vacuum/vacuum.js";
import { beginAgain } from "../../dist/lib/runs/attempts.js";
import { thisProcess } from "../../dist/lib/runs/local/machine.js";
import { RunStore } from "../../dist/lib/runs/run-store.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newCommandLine } from "../cli/harness.js";
import { newFile, newFolder } from "../support/files.js";
import { useMemoryS3 } from "../support/memory-s3.js";

const HOUR = 3_600_000;
const NONE = { files: 0, bytes: 0 };
const NOTHING = { shuffle: NONE, uploads: NONE, staged: NONE, replaced: NONE, scratch: NONE };

// Short pages, so that every listing has several.
const { newBucket } = await useMemoryS3({ pageSize: 4 });
// The scratch of this machine's other processes is none of this test's business.
for (const name of ["TMPDIR", "TEMP"]) process.env[name] = newFolder();
afterEach(() => vi.useRealTimers());

const later = (hours: number) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + hours * HOUR });
const numbers = (count: number) => range("id", count).writeTable("numbers");
/** One row, once `run` has returned. */
const rowAfter = (run: () => unknown) =>
  range("id", 1)
    .repartition({ partitions: 1 })
    .mapBatches({
      input: {},
      output: { one: "int" },
      async run(_, task) {
        await run();
        task.emit({ one: [1] });
      },
    });

describe.each([
  ["a folder", newFolder],
  ["S3", () => `${newBucket().location}/a lake`],
])("in %s", (_, newLocation) => {
  async function newLake() {
    const location = newLocation();
    const [lake, stores] = [openLake(location), await Stores.open(location)];
    const write = (writes) => lake.run(defineJob({ name: "test", build: () => writes }), {}, { partitions: 1 });
    await write(numbers(2));
    return {
      write,
      run: lake.run,
      query: lake.query,
      storage: stores.lake,
      bytes: async () => (await stores.lake.inventory("")).reduce((sum, { bytes }) => sum + bytes, 0),
      clean: (options = {}) => vacuum(stores, { graceMs: HOUR, historyMs: 0, giveUp: [], ...options }),
      /** Leaves a shuffle and a staged file. */
      failedRun: () =>
        write([range("id", 1).writeTable("one"), rowAfter(() => Promise.reject("no")).writeTable("two")]).catch(
          (error) => error.cause.runId,
        ),
    };
  }

  test("replaced files stay for the grace time, and then go, as a dry run foretells", async () => {
    const { write, query, clean, bytes } = await newLake();
    await write(numbers(3));
    expect((await clean()).freed.replaced).toEqual(NONE);
    later(2);
    const before = await bytes();
    const foretold = await clean({ dryRun: true });
    expect([await bytes(), await clean()]).toEqual([before, foretold]);
    expect(foretold.freed.replaced.bytes).toBeGreaterThan(0);
    expect(await bytes()).toBe(before - foretold.freed.replaced.bytes);
    expect(await clean()).toEqual({ freed: NOTHING, history: NONE, kept: NONE, keptFor: [] });
    expect(await query("SELECT count(*)::INT AS n FROM numbers")).toEqual([{ n: 3 }]);
  });

  test("a running job keeps the version of a table that it is reading, however long it takes", async () => {
    const { write, query, clean } = await newLake();
    const meddler = rowAfter(async () => {
      await write(numbers(3));
      later(24 * 30);
      expect((await clean({ graceMs: 0 })).keptFor).toMatchObject([{ need: "running" }]);
    });
    await write(table("numbers").join(meddler, { broadcast: true }).writeTable("copy"));
    expect(await query("SELECT count(*)::INT AS n FROM copy")).toEqual([{ n: 2 }]);
  });

  test("a failed run keeps all that it has until it is too old to resume", async () => {
    const { clean, failedRun, storage } = await newLake();
    const runId = await failedRun();
    await storage.put(`uploads/${runId}/0/in.csv`, "12345");
    await storage.put("uploads/20261201-000000-000-abcdef/0/not-yet-recorded.csv", "123");
    later(24 * 4.9);
    expect(await clean()).toMatchObject({ freed: { staged: NONE, uploads: NONE }, keptFor: [{ runId }] });
    later(24 * 0.2);
    const { freed, kept } = await clean();
    expect([freed.staged.files, freed.uploads, kept]).toEqual([1, { files: 2, bytes: 8 }, NONE]);
    expect([await storage.inventory("shuffle/"), await storage.inventory("tables/one/")]).toEqual([[], []]);
  });

  test("a run that is given up frees its files at once, and cannot be resumed", async () => {
    const { clean, failedRun, storage } = await newLake();
    const runId = await failedRun();
    const options = { graceMs: 0, giveUp: [runId] };
    expect((await clean({ ...options, dryRun: true })).freed.staged.files).toBe(1);
    expect((await clean({ graceMs: 0 })).keptFor).toEqual([{ runId, need: "resumable" }]);
    expect(await clean(options)).toMatchObject({ freed: { staged: { files: 1 } }, kept: NONE });
    await expect(beginAgain(new RunStore(storage, runId), thisProcess)).rejects.toThrow("was given up");
  });

  test("an old upload stays while a run that names it can be resumed", async () => {
    const { clean, storage, run } = await newLake();
    const [used, unused] = [1, 2].map(() => `uploads/console/${randomUUID()}/in.csv`);
    for (const key of [used, unused]) await storage.put(key, "12345");
    later(24 * 6);
    const build = () => rowAfter(() => Promise.reject("no")).writeTable("t");
    const job = defineJob({ name: "test", params: z.object({ input: z.string() }), build });
    await expect(run(job, { input: storage.address(used) })).rejects.toThrow();
    await clean();
    expect(await storage.inventory("uploads/")).toMatchObject([{ key: used }]);
  });

  test("what is not Shoal's is left alone", async () => {
    const { clean, storage } = await newLake();
    const keys = ["trash/a.parquet", "staging/b", "uploads/photos/c.jpg", "shuffle/d", "tables/mine/.e.partial"];
    for (const key of [...keys, ...keys]) await storage.put(key, "mine");
    const others = async () => (await storage.inventory("")).filter(({ key }) => keys.includes(key));
    const before = await others();
    later(24 * 30);
    await clean();
    expect(await others()).toEqual(before);
  });
});

test("the command says what it frees, what it keeps and for whom", async () => {
  const temporary = newFolder();
  const { run, json, lake } = newCommandLine({ TMPDIR: temporary, TEMP: temporary });
  expect(await run("vacuum")).toMatchObject({ code: 1, stderr: expect.stringContaining("there are no runs in") });
  const build = () => rowAfter(() => Promise.reject("no")).writeTable("t");
  const { cause } = await openLake(lake)
    .run(defineJob({ name: "test", build }))
    .catch((error) => error);
  const [dead, live] = [2 ** 30, process.pid].map((pid) =>
    newFile(join(`shoal-scratch-${pid}-x`, "t0"), "1234", temporary),
  );

  const { stdout } = await run("vacuum", "--dry-run");
  expect(stdout).toMatch(/1 +4 B +scratch of dead processes\n\nWould free 4 B\nKept \d+ files/);
  expect(stdout).toContain(`If it will not be: shoal vacuum --give-up ${cause.runId} --lake`);
  expect(await json("vacuum", "--give-up", cause.runId)).toMatchObject({ dryRun: false, kept: NONE });
  expect([dead, live, join(lake, "shuffle", cause.runId)].map(existsSync)).toEqual([false, true, false]);
});
