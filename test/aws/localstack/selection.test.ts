import { expect, test } from "vitest";
import { sample } from "../../selection/reference.js";
import { shoalJson } from "../../support/cli.js";
import { newFile, newFolder } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("a seed selects the same rows on a stack as here, on 1 or 4 workers and any split", async () => {
  const table = unique("selected");
  const input = newFile("sample.csv", sample(600).csv);
  const run = [
    "run",
    "select-instances",
    "--input",
    input,
    "--selector",
    "demois",
    "--subsets",
    "4",
    "--output",
    table,
  ];
  const query = ["sql", `FROM ${table} ORDER BY row`];
  const here = async (...flags: string[]) => {
    const lake = ["--lake", newFolder()];
    await shoalJson([...run, ...flags, ...lake]);
    return shoalJson([...query, ...lake]);
  };
  const [one, four] = await Promise.all([
    here("--workers", "1"),
    here("--workers", "4", "--split-size", "2KB"),
    stack.json(...run),
  ]);
  expect(one.length).toBeGreaterThan(20);
  expect(four).toEqual(one);
  expect(await stack.json(...query)).toEqual(one);
});
