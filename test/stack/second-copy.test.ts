import { defineJob, openLake, range } from "shoal";
import { expect, test } from "vitest";
import { createHandlers } from "../../dist/functions/handlers.js";
import { beginRun } from "../../dist/lib/runs/attempts.js";
import { thisProcess } from "../../dist/lib/runs/local/machine.js";
import { RunStore } from "../../dist/lib/runs/run-store.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFolder } from "../support/files.js";
import { mockAws } from "./mock-aws.js";

const invocations = new Map<string, object[]>();
const workers = new Map();
await mockAws(({ url, headers }, body) => {
  const pointer = JSON.parse(body);
  invocations.get(pointer.runId).push([url, headers["x-amz-invocation-type"]]);
  void workers.get(pointer.runId)(pointer);
  return [202, ""];
});

/** Calls the functions as the state machine does. `onTwo` is awaited by each copy of the task that has id 2. */
async function runOnLambda(runId: string, onTwo: (copy: number) => unknown) {
  let copies = 0;
  const build = () =>
    range("id", 4)
      .repartition({ partitions: 4 })
      .mapBatches({
        input: { id: "int" },
        output: { id: "int" },
        speculative: true,
        async run({ columns: { id } }, task) {
          if (id[0] === 2) await onTwo(++copies);
          task.emit({ id });
        },
      })
      .writeTable("t");
  const lake = newFolder();
  const variables = { SHOAL_LAKE: lake, SHOAL_CODE_VERSION: "1", SHOAL_MEMORY_MB: "2048", SHOAL_DISK_MB: "512" };
  Object.assign(process.env, variables, { AWS_LAMBDA_FUNCTION_NAME: "worker" });
  const handlers = createHandlers(async () => ({ job: defineJob({ name: "job", build }) }));
  invocations.set(runId, []);
  workers.set(runId, handlers.work);
  const run = new RunStore((await Stores.open(lake)).lake, runId);
  await beginRun(run, { runId, job: "job", params: {}, tuning: {}, trigger: "test" }, thisProcess());
  let state = await handlers.plan({ runId, attempt: 1 });
  for (; state.batch; state = await handlers.plan(state)) {
    const items = JSON.parse(await run.lake.read(state.batch.queueKey));
    await Promise.all(items.map((item) => handlers.work({ runId, attempt: 1, stage: item.stage, item })));
  }
  await handlers.commit(state);
  expect(await openLake(lake).query("SELECT list(id ORDER BY id) AS ids FROM t")).toEqual([{ ids: [0, 1, 2, 3] }]);
  expect(invocations.get(runId)).toEqual([["/2015-03-31/functions/worker/invocations", "Event"]]);
}

test("a worker that is stuck invokes a second copy, and returns once that has finished", () =>
  runOnLambda("stuck", (copy) => copy === 1 && new Promise(() => undefined)));

test("a second copy that fails leaves the task to the first", async () => {
  let release: (value?: unknown) => void;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  await runOnLambda("failing", (copy) => {
    if (copy === 1) return released;
    setTimeout(release, 500);
    throw new Error("only the second copy fails");
  });
});
