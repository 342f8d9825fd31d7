import { expect, test } from "vitest";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("the model's tasks, requests and bytes are within 5% of a real sort's, in two levels", async () => {
  const table = unique("scrambled");
  await stack.json("run", "scrambled", "--table", table);
  const sort = ["sorted", "--table", table, "--split-size", "400KB", "--partitions", "9", "--shuffle-reads", "0"];
  const { stages, estimatedCost } = await stack.json("explain", ...sort);
  const run = await stack.json("run", ...sort);

  const modelled = stages.map((stage) => stage.modelled);
  expect(run.stages.map(({ tasks }) => tasks)).toEqual(modelled.map(({ tasks }) => tasks));
  const total = (rows, name: string) => rows.reduce((sum, row) => sum + row[name], 0);
  const ratios = {
    requests: estimatedCost.requests / run.cost.requests,
    transitions: estimatedCost.transitions / run.cost.transitions,
    bytesRead: total(modelled, "bytesRead") / total(run.stages, "bytesRead"),
    bytesWritten: total(modelled, "bytesWritten") / total(run.stages, "bytesWritten"),
  };
  for (const [name, ratio] of Object.entries(ratios)) expect(Math.abs(ratio - 1), name).toBeLessThan(0.05);
});
