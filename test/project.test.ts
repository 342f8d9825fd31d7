import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { defineJob, inputPaths, JobError, readCsv, rows, sql, table, z } from "shoal";
import { testJob } from "shoal/testing";
import { expect, test } from "vitest";
import { importFaults } from "../scripts/checks/imports.js";
import { shoal } from "./support/cli.js";
import { newFile, newFolder } from "./support/files.js";

const priced = defineJob({
  name: "priced",
  params: z.object({ input: inputPaths() }),
  build: ({ input }) =>
    readCsv(input, { columns: { item: "string", count: "int" } })
      .join(table("prices"), { on: "item" })
      .select("item", { total: sql`count * price` })
      .orderBy("item")
      .writeTable("priced"),
});

test("testJob runs a job on given tables and files, and throws if the run fails", async () => {
  const tables = {
    prices: rows({ item: "string", price: "int" }, [
      { item: "tea", price: 2 },
      { item: "bun", price: 5 },
    ]),
  };
  const files = { "orders/a.csv": "item,count\ntea,3\n", "b.csv": "item,count\nbun,2\n" };
  const result = await testJob(priced, { params: { input: ["./orders", "b.csv"] }, tables, files });
  expect(result.tables).toEqual({
    priced: [
      { item: "bun", total: 10 },
      { item: "tea", total: 6 },
    ],
  });
  expect(result.run.counters.read).toBe(2);
  await expect(testJob(priced, { params: { input: ["b.csv"] }, files })).rejects.toThrow(JobError);
});

test("init overwrites nothing", async () => {
  const folder = newFolder();
  const own = newFile("jobs.ts", "mine", folder);
  const { code, stderr } = await shoal(["init", folder]);
  expect([code, stderr]).toEqual([2, `shoal: ${folder} already has jobs.ts. Nothing was written\n`]);
  expect([readdirSync(folder), readFileSync(own, "utf8")]).toEqual([["jobs.ts"], "mine"]);
});

test("the weather demo finds heat waves in generated records, and keeps out of the real tables", async () => {
  const cwd = newFolder();
  const { code, stdout } = await shoal(["demo", "weather"], { cwd });
  expect(stdout).toMatch(/month +year +value.*\n +12 +20\d\d .*G001 +GENERATED 1 +GENERATED SOUTH +20\d\d-0[678]-/s);
  expect(stdout).not.toMatch(/unknown_\w+ [1-9]|unreadable_value [1-9]/);
  expect(code).toBe(0);
  expect(readdirSync(join(cwd, "lake", "catalog")).filter((name) => !name.startsWith("demo_"))).toEqual([]);
});

test.each([
  [
    "lib/sql/a.ts",
    'import type {\n  B,\n} from "../runs/b.js";',
    "lib/sql/a.ts:1 imports ../runs/b.js: that is in a higher",
  ],
  [
    "lib/runs/a.ts",
    '\nawait import("../jobs/index.js");',
    "lib/runs/a.ts:2 imports ../jobs/index.js: that is in a higher",
  ],
  ["lib/jobs/x/a.ts", 'export * from "../../base/words.js";', "only the public API"],
  ["lib/cli/a.ts", 'import "aws-cdk-lib/aws-s3";', "only cdk/ and state-machines/"],
  ["lib/console/a.ts", 'import { b } from "../cli/b.js";', "that is in a higher"],
  ["lib/new/a.ts", 'import { b } from "../base/b.js";', "needs a layer"],
])("the check of imports refuses %s: %j", (path, text, fault) => {
  expect(importFaults({ [path]: text })).toEqual([expect.stringContaining(fault)]);
});

test("the check of imports refuses a cycle of files, be its imports plain, of types or dynamic", () => {
  const sources = {
    "lib/sql/a.ts": 'import { b } from "./b.js";',
    "lib/sql/b.tsx": 'import type { C } from "./c.js";',
    "lib/sql/c.ts": 'await import("./a.js");',
  };
  expect(importFaults(sources)).toEqual([
    expect.stringContaining("import cycle: lib/sql/a.ts -> lib/sql/b.tsx -> lib/sql/c.ts -> lib/sql/a.ts"),
  ]);
  expect(
    importFaults({ ...sources, "lib/sql/a.ts": 'import "./b.js";\nimport "./c.js";', "lib/sql/c.ts": "" }),
  ).toEqual([]);
});

test("the check of imports refuses a cycle of folders whose files form none", () => {
  const sources = {
    "lib/formats/csv/read.ts": 'import { lines } from "../text/lines.js";',
    "lib/formats/text/open.ts": 'export * from "../csv/grammar.js";',
  };
  expect(importFaults(sources)).toEqual([
    `import cycle: lib/formats/csv -> lib/formats/text -> lib/formats/csv
  lib/formats/csv/read.ts imports lib/formats/text/lines.ts
  lib/formats/text/open.ts imports lib/formats/csv/grammar.ts`,
  ]);
});
