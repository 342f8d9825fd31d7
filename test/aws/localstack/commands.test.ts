import type { RunSummary } from "shoal";
import { beforeAll, expect, test } from "vitest";
import { newFile, newFolder } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");
const table = unique("pets");
const input = newFile("pets.csv", "name,amount\ncat,1\ndog,2\n");
const pets = [
  { name: "cat", amount: 1 },
  { name: "dog", amount: 2 },
];
let first: RunSummary;

beforeAll(async () => {
  first = await stack.json("run", "copy", "--input", input, "--table", table);
});

test("a run reports what it wrote and what it cost", () => {
  expect(first).toMatchObject({ status: "succeeded", outputs: [{ table, rows: 2 }], cost: { billed: true } });
  expect(first.cost.usd).toBeGreaterThan(0);
});

test("runs, status, show and sql read the stack's lake", async () => {
  expect(await stack.json("runs", "--limit", "1000")).toContainEqual(first);
  expect(await stack.json("status", first.runId)).toEqual(first);
  expect(await stack.json("show", table)).toEqual(pets);
  expect(await stack.json("sql", `SELECT max(amount) AS most FROM ${table}`)).toEqual([{ most: 2 }]);
});

test("appending the same local file again changes nothing", async () => {
  const again = await stack.json("run", "copy", "--input", input, "--table", table);
  expect(again.outputs).toMatchObject([{ rows: 0, sourcesSkipped: 1 }]);
  expect(await stack.json("show", table)).toEqual(pets);
});

const throwing = newFolder();
newFile("order", "throw", throwing);

test.each([
  ["a missing input", ["copy", "--input", `${stack.lake}/nowhere.csv`], /nowhere\.csv does not exist/],
  ["an unknown column", ["copy", "--input", input, "--extra", "amuont"], /amuont/],
  ["a job that throws", ["puppet", "--folder", throwing], /7 is unlucky/],
])("%s gives the function's own message, and leaves the table alone", async (_, args, message) => {
  const { code, stderr } = await stack.shoal("run", ...args, "--table", table);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at |States\./m);
  expect(code).toBe(1);
  expect(await stack.json("tables", table)).toMatchObject({ rows: 2, writtenBy: { runId: first.runId } });
});
