import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RunStore } from "../../../dist/lib/runs/run-store.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { statuses } from "../../pipelines/support.js";
import { newFile, newFolder } from "../../support/files.js";
import { eventually, openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("a pipeline is cancelled in a step, and resumed without the one before", async () => {
  const [folder, table] = [newFolder(), unique("show")];
  const order = (text: string) => writeFileSync(join(folder, "order"), text);
  order("wait");
  const { ended } = stack.start("run", "show", "--folder", folder, "--table", table);
  await eventually(() => expect(existsSync(join(folder, "calls"))).toBe(true));
  const { runId } = (await stack.runsAbout(table)).find(({ steps }) => steps);
  const cancelled = await stack.json("cancel", runId);
  expect(statuses(cancelled)).toEqual({ before: "succeeded", puppet: "cancelled", after: "pending" });
  // LocalStack aborts an execution only once its tasks have ended.
  order("carry-on");
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining("before: succeeded") });
  // The step's execution was stopped, so its event is sent by the rule that sees that.
  const step = new RunStore((await Stores.open(stack.lake)).lake, cancelled.steps[1].runId);
  await eventually(async () => expect(await step.announced(1).find()).toBeDefined());

  const resumed = await stack.json("resume", runId);
  expect(resumed.steps[1]).toMatchObject({ runId: step.runId, status: "succeeded" });
  const counts = [`${table}_before`, table, `${table}_after`].map((name) => `(SELECT count(*)::INT FROM ${name})`);
  expect(await stack.query(`SELECT [${counts}] AS rows`)).toEqual([{ rows: [1, 12, 1] }]);
});

test("a backfill uploads each day's file and, run again, does only the day that failed", async () => {
  const [folder, table] = [newFolder(), unique("days")];
  const write = (day: number, amount: string) => newFile(`0${day}.csv`, `name,amount\nday,${amount}\n`, folder);
  for (const day of [1, 2, 3, 4]) write(day, day === 3 ? "many" : String(day));
  const input = join(folder, "{start:DD}.csv");
  const backfill = [
    "backfill",
    "copy",
    "--input",
    input,
    "--table",
    table,
    "--each",
    "day",
    "--from",
    "2026-03-01",
    "--to",
    "2026-03-04",
    "--max-cost",
    "1",
  ];
  expect(await stack.shoal(...backfill)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("interval 2026-03-03 failed"),
  });

  write(3, "3");
  const { steps } = await stack.json(...backfill);
  expect(steps.map(({ status }) => status)).toEqual(["skipped", "skipped", "succeeded", "skipped"]);
  expect(await stack.query(`SELECT list(amount ORDER BY amount) AS days FROM ${table}`)).toEqual([
    { days: [1, 2, 3, 4] },
  ]);
});
