import { existsSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { DescribeExecutionCommand, SFNClient, StopExecutionCommand } from "@aws-sdk/client-sfn";
import { expect, onTestFinished, test } from "vitest";
import { cancelAttempt } from "../../../dist/lib/runs/attempts.js";
import { RunStore } from "../../../dist/lib/runs/run-store.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { newFile, newFolder } from "../../support/files.js";
import { eventually, openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");
const sfn = new SFNClient();

async function expectExecution(runId: string, status: string) {
  const describe = () => sfn.send(new DescribeExecutionCommand({ executionArn: stack.executionOf(runId) }));
  await eventually(async () => expect((await describe()).status).not.toBe("RUNNING"));
  expect((await describe()).status).toBe(status);
}

/** Starts the puppet job with an order, such as "crash", for the task that has the number 7. */
function startPuppet(firstOrder: string) {
  const folder = newFolder();
  const table = unique("puppet");
  const order = (text: string) => renameSync(newFile("order", text), join(folder, "order"));
  order(firstOrder);
  onTestFinished(() => order("carry-on"));
  const calls = () => {
    const file = join(folder, "calls");
    return existsSync(file)
      ? readFileSync(file, "utf8")
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line))
      : [];
  };
  return {
    ...stack.start("run", "puppet", "--folder", folder, "--table", table),
    table,
    order,
    calls,
    triesAt7: () => calls().filter((numbers) => numbers.includes(7)).length,
    /** Waits until the other two tasks have finished, and gives the run's id. */
    held: () =>
      eventually(async () => {
        const [run] = await stack.runsAbout(table);
        expect(run.stages[1]).toMatchObject({ tasks: 3, tasksDone: 2 });
        expect(calls().flat()).toContain(7);
        return run.runId;
      }),
  };
}

const expectAllNumbers = async (table: string) =>
  expect(await stack.query(`SELECT count(*)::INT AS rows, count(DISTINCT n)::INT AS numbers FROM ${table}`)).toEqual([
    { rows: 12, numbers: 12 },
  ]);

test("a worker that crashes once is retried", async () => {
  const puppet = startPuppet("crash-once");
  expect(await puppet.ended).toMatchObject({ code: 0 });
  expect(puppet.triesAt7()).toBe(2);
  await expectAllNumbers(puppet.table);
});

test("a worker that crashes every time fails the run, and the user is told so", async () => {
  const puppet = startPuppet("crash");
  expect(await puppet.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("A function crashed") });
  expect(puppet.triesAt7()).toBe(5);
  expect(await stack.runsAbout(puppet.table)).toMatchObject([{ status: "failed", error: { stage: 1 } }]);
});

test("a task whose function keeps outgrowing its memory is split, and the run goes on", async () => {
  const puppet = startPuppet("outgrow");
  expect(await puppet.ended).toMatchObject({ code: 0 });
  const [{ stages }] = await stack.runsAbout(puppet.table);
  expect(stages[1].splits).toBeGreaterThan(0);
  await expectAllNumbers(puppet.table);
});

test("a job that throws is not retried, fails its execution for the alarm to see, and can be replayed", async () => {
  const puppet = startPuppet("throw");
  await puppet.ended;
  const [{ runId, error }] = await stack.runsAbout(puppet.table);
  await expectExecution(runId, "FAILED");
  expect(puppet.triesAt7()).toBe(1);

  const replay = ["replay", runId, String(error.task)];
  expect(await stack.shoal(...replay)).toMatchObject({ code: 1, stderr: expect.stringContaining("7 is unlucky") });
  puppet.order("carry-on");
  expect(await stack.json(...replay)).toMatchObject({ stage: 2, rows: puppet.calls().at(-1).length });
});

test("Ctrl-C leaves a run going, cancel stops it, and resume repeats no finished task", async () => {
  const puppet = startPuppet("wait");
  const runId = await puppet.held();
  puppet.child.kill("SIGINT");
  expect(await puppet.ended).toMatchObject({ code: 130, stderr: expect.stringContaining(`${runId} goes on`) });
  expect(await stack.json("status", runId)).toMatchObject({ status: "running" });

  expect(await stack.json("cancel", runId)).toMatchObject({ status: "cancelled" });
  // LocalStack aborts an execution only once its tasks have ended.
  puppet.order("throw");
  await expectExecution(runId, "ABORTED");
  expect((await stack.shoal("show", puppet.table)).stderr).toContain("there is no table");

  puppet.order("carry-on");
  expect(await stack.json("resume", runId)).toMatchObject({ status: "succeeded" });
  expect(puppet.triesAt7()).toBe(2);
  expect(puppet.calls().filter((numbers) => !numbers.includes(7))).toHaveLength(2);
  await expectAllNumbers(puppet.table);
});

test("a run whose execution is aborted behind Shoal's back does not show as running", async () => {
  const puppet = startPuppet("wait");
  const runId = await puppet.held();
  await sfn.send(new StopExecutionCommand({ executionArn: stack.executionOf(runId) }));
  puppet.order("carry-on");
  await expectExecution(runId, "ABORTED");
  expect(await stack.json("status", runId)).toMatchObject({ status: "cancelled" });
  expect(await puppet.ended).toMatchObject({ code: 1 });
});

test("a cancelled run that notices before it is stopped does not fail its execution", async () => {
  const puppet = startPuppet("wait");
  const runId = await puppet.held();
  await cancelAttempt(new RunStore((await Stores.open(stack.lake)).lake, runId), 1);
  puppet.order("carry-on");
  await expectExecution(runId, "SUCCEEDED");
  expect(await stack.runsAbout(puppet.table)).toMatchObject([{ status: "cancelled", outputs: [] }]);
});
