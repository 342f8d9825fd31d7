import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { defineJob, openLake, readCsv } from "shoal";
import { expect, test } from "vitest";
import { contentOf } from "../scripts/memory-s3/bucket.js";
import { shoal, shoalJson } from "./support/cli.js";
import { FIXTURES, unpacked } from "./support/fixtures.js";
import { useMemoryS3 } from "./support/memory-s3.js";

// Each was written by scripts/make-lake-fixture.ts, as its version had it. None is ever made again.
const lakes = readdirSync(FIXTURES).filter((name) => name.startsWith("lake-"));

const { s3 } = await useMemoryS3();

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
