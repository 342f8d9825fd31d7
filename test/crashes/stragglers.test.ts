import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newCommandLine } from "../cli/harness.js";
import { newFile } from "../support/files.js";

async function straggle(...flags: string[]) {
  const { json } = newCommandLine({}, join(import.meta.dirname, "jobs.ts"));
  const log = newFile("log", "");
  const { counters } = await json("run", "straggling", "--log", log, ...flags);
  expect([counters, await json("sql", "SELECT list(id ORDER BY id) AS ids FROM t")]).toEqual([
    { seen: 4 },
    [{ ids: [0, 1, 2, 3] }],
  ]);
  return [...readFileSync(log, "utf8")].sort().join("");
}

test.concurrent("a task that hangs is overtaken by a second copy, and its rows count once", async () => {
  expect(await straggle("--seconds", "3600", "--speculative", "--workers", "2")).toBe("01223");
});

test.concurrent("a UDF that has not allowed it gets no second copy", async () => {
  expect(await straggle("--seconds", "10", "--workers", "2")).toBe("0123");
});

test.concurrent("a second copy does not exceed --workers", async () => {
  expect(await straggle("--seconds", "10", "--speculative", "--workers", "1")).toBe("0123");
});
