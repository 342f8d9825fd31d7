import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { count, defineJob, openLake, readCsv, sql, table } from "shoal";
import { expect, test } from "vitest";
import { contentOf } from "../scripts/memory-s3/bucket.js";
import { shoal, shoalJson } from "./support/cli.js";
import { newFile } from "./support/files.js";
import { FIXTURES, unpacked } from "./support/fixtures.js";
import { useMemoryS3 } from "./support/memory-s3.js";

// Each was written by scripts/make-lake-fixture.ts, as its version had it. None is ever made again.
const lakes = readdirSync(FIXTURES).filter((name) => name.startsWith("lake-"));

const { s3 } = await useMemoryS3();

function contentsOf(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

test.each(lakes)("%s can be read, drawn, appended to and vacuumed", async (name) => {
  const folder = await unpacked(name);
  const flags = ["--lake", join(folder, "lake")];
  const lake = openLake(join(folder, "lake"));
  const summed = async (table: string) =>
    Object.values((await lake.query(`SELECT count(*)::INT, sum(id)::INT, sum(amount)::DOUBLE FROM ${table}`))[0]);

  expect(await lake.tables()).toMatchObject([
    { name: "by_day", partitionBy: ["day"] },
    { name: "latest" },
    { name: "sales", partitionBy: ["day"] },
    { name: "totals", rows: 2, metadata: { constants: { shops: 2 } } },
  ]);
  expect(await Promise.all(["sales", "latest", "by_day"].map(summed))).toEqual([
    [20, 190, 95],
    [10, 45, 43.75],
    [10, 95, 47.5],
  ]);
  const runs = await shoalJson(["runs", ...flags]);
  expect(runs).toMatchObject([
    { job: "fail", status: "failed", error: { message: expect.stringContaining("generated failure") } },
    { job: "revise", status: "succeeded" },
    { job: "load", status: "succeeded", counters: { refund: 1 } },
  ]);
  const chart = join(folder, "chart.svg");
  const [rejects] = await Promise.all([
    shoalJson(["status", runs[2].runId, "--rejects", ...flags]),
    shoal(["plot", "totals", "--out", chart, ...flags]),
  ]);
  expect(rejects).toMatchObject([{ reason: "refund", file: "s3://generated/b.csv", line: 12 }]);
  expect(readFileSync(chart, "utf8")).toContain("Generated sales");

  // The table knows a.csv already, and which of its rows came from the b.csv that is now replaced.
  const bucket = s3.createBucket("generated");
  bucket.put("a.csv", contentOf(readFileSync(join(folder, "generated", "a.csv"))));
  bucket.put("b.csv", contentOf(Buffer.from("id,day,amount\n100,2026-01-03,1\n")));
  const columns = { id: "int", day: "date", amount: "decimal(10,2)" } as const;
  const build = () => readCsv("s3://generated/", { columns }).writeTable("sales", { mode: "append" });
  expect((await lake.run(defineJob({ name: "more", build }))).outputs).toMatchObject([{ rows: 1, sourcesSkipped: 1 }]);

  const vacuum = ["vacuum", "--give-up", runs[0].runId, "--grace", "0", ...flags];
  const { freed } = await shoalJson(vacuum, { env: { TMPDIR: folder, TEMP: folder } });
  expect([freed.staged.files, await summed("sales")]).toEqual([1, [11, 145, 48.5]]);
});

test.each(lakes)("%s gives every row and run record as it was, and is not changed by reading", async (name) => {
  const location = join(await unpacked(name), "lake");
  const before = contentsOf(location);
  const lake = openLake(location);
  const sale = (id: number) => `${id} 2026-01-0${1 + (id % 2)} ${id % 10}.25`;
  const linesOf = async (name: string) =>
    (await lake.query(`SELECT concat_ws(' ', *COLUMNS(*)) AS line FROM ${name}`)).map(({ line }) => line).sort();
  const ids = [...Array(20).keys()];
  expect(await Promise.all(["sales", "latest", "by_day", "totals"].map(linesOf))).toEqual([
    ids.map(sale).sort(),
    ids.slice(0, 10).map((id) => (id < 3 ? sale(id).replace(/\S+$/, "0.00") : sale(id))),
    ids
      .filter((id) => id % 2 === Math.floor(id / 10))
      .map(sale)
      .sort(),
    ["2026-01-01 10", "2026-01-02 10"],
  ]);

  const runIds = readdirSync(join(location, "runs"));
  const shown = await Promise.all(runIds.map((runId) => shoalJson(["status", runId, "--lake", location])));
  const stored = runIds.map((runId) => JSON.parse(before[join("runs", runId, "attempts", "1", "end.json")]));
  expect(shown).toEqual(stored.map(({ formatVersion: _, ...summary }) => summary));
  expect(contentsOf(location)).toEqual(before);
});

test.each(lakes)("%s still knows its files as a set, and after a rewrite", async (name) => {
  const folder = await unpacked(name);
  const lake = openLake(join(folder, "lake"));
  const run = (write) => lake.run(defineJob({ name: "more", build: () => write }));
  const bucket = s3.createBucket("generated");
  for (const file of ["a.csv", "b.csv"]) bucket.put(file, contentOf(readFileSync(join(folder, "generated", file))));
  const read = (path: string) =>
    readCsv(`s3://generated/${path}`, { columns: { id: "int", day: "date", amount: "decimal(10,2)" } });
  const totals = (path: string) =>
    read(path).groupBy("day").aggregate({ sales: count() }).writeTable("totals", { mode: "append" });

  expect((await run(totals(""))).outputs).toMatchObject([{ rows: 0, sourcesSkipped: 1 }]);
  expect((await run(totals("a.csv"))).warnings).toEqual([expect.stringContaining("may now be there twice")]);
  await run(table("sales").where(sql`id > 4`).writeTable("sales"));
  await run(read("").writeTable("sales", { mode: "append" }));
  expect(await lake.query("SELECT count(*)::INT AS rows FROM sales")).toEqual([{ rows: 15 }]);
});

test("a table of 0.1.0 stays in milliseconds", async () => {
  const lake = openLake(join(await unpacked("lake-0.1.0.tar.gz"), "lake"));
  const file = newFile("late.csv", "seen\n2026-12-31 23:59:59.9999\n");
  const build = () => readCsv(file, { columns: { seen: "timestamp" } }).writeTable("latest", { mode: "append" });
  expect((await lake.run(defineJob({ name: "late", build }))).warnings).toEqual([
    expect.stringContaining("column seen of table latest: times were cut to milliseconds"),
  ]);
  expect(await lake.query("SELECT max(seen) AS seen FROM latest")).toEqual([{ seen: "2026-12-31 23:59:59.999" }]);
});
