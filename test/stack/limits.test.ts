import { truncateSync } from "node:fs";
import { defineJob, range, readCsv, sql } from "shoal";
import { expect, test } from "vitest";
import { planOrPrepare } from "../../dist/functions/plan.js";
import { beginRun } from "../../dist/lib/runs/attempts.js";
import { commit } from "../../dist/lib/runs/handlers/commit.js";
import { plan } from "../../dist/lib/runs/handlers/plan.js";
import { work } from "../../dist/lib/runs/handlers/work.js";
import { localMachine, thisProcess } from "../../dist/lib/runs/local/machine.js";
import { newRunId, RunStore } from "../../dist/lib/runs/run-store.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFile, newFolder } from "../support/files.js";
import { eventsOf } from "./history.js";
import { deployedDefinition } from "./synth.js";

/* Limits of Step Functions that no emulator enforces. */

const LARGEST_STATE = 256 * 1024;
const MOST_EVENTS = 25_000;

/** Begins a run. `round` calls the real planner, and gives its state with the inputs of the Map's children. */
async function begin(write, tuning = {}) {
  const lake = newFolder();
  const job = defineJob({ name: "large", build: () => write });
  const environment = { lake, machine: localMachine(), localFiles: true, codeVersion: "1", jobs: async () => [job] };
  const run = new RunStore((await Stores.open(lake)).lake, newRunId());
  const pointer = { runId: run.runId, attempt: 1 };
  await beginRun(run, { runId: run.runId, job: job.name, params: {}, tuning, trigger: "test" }, thisProcess());
  async function round(before = pointer) {
    const state = await plan(before, environment);
    const items = state.batch ? JSON.parse(await run.lake.read(state.batch.queueKey)) : [];
    return { state, children: items.map((item) => ({ ...pointer, stage: item.stage, item })) };
  }
  return { run, round, environment };
}

test("a stage of 200,000 tasks keeps every state under 256 KiB", async () => {
  // The planner reads only the head, so the rest can be a hole in a sparse file.
  const input = newFile("large.csv", "1\n".repeat(1_000_000));
  truncateSync(input, 200_000 * 1024);
  const { run, round } = await begin(readCsv(input, { columns: { n: "int" } }).writeTable("copy"), { splitSize: 1024 });

  const first = await round();
  expect((await run.stage(0).read()).tasks).toBe(200_000);
  // The rounds in between differ from the last only in having smaller numbers.
  const last = await round({ ...first.state, batch: { ...first.state.batch, end: 200_000 - first.children.length } });
  expect(last.children.at(-1).item.task).toBe(199_999);

  for (const { state, children } of [first, last]) {
    // All that the work function answers is 0.
    const mapResult = children.map(() => 0);
    const sizes = [state, mapResult, ...children].map((payload) => JSON.stringify(payload).length);
    expect(Math.max(...sizes)).toBeLessThan(LARGEST_STATE);
  }
});

test("a job of 100 stages stays within the history, even if every call is retried 50 times", async () => {
  let numbers = range("n", 1);
  for (let stage = 1; stage < 100; stage++) numbers = numbers.repartition({ partitions: 2 }).select({ n: sql`n + 1` });
  const { run, environment } = await begin(numbers.writeTable("counted"));

  const [parent, ...children] = await eventsOf(
    deployedDefinition(),
    { runId: run.runId, attempt: 1 },
    {
      invoke: (name, payload) =>
        ({ plan: planOrPrepare, work, commit, steps: async () => 0 })[name](payload, environment, 2),
      readItems: async (key) => JSON.parse(await run.lake.read(key)),
      throttles: 50,
    },
  );
  const { status, stages } = await run.end(1).read();
  expect([status, stages.length >= 100]).toEqual(["succeeded", true]);
  // A task's events must be in a history of its own, or the limit would bound the number of tasks.
  expect(children).toHaveLength(stages.reduce((tasks, stage) => tasks + stage.tasks, 0));
  expect(Math.max(parent, ...children)).toBeLessThan(MOST_EVENTS);
});
