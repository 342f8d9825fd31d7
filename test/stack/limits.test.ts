import { truncateSync } from "node:fs";
import { defineJob, range, readCsv, sql } from "shoal";
import { expect, test } from "vitest";
import { beginRun } from "../../dist/lib/runs/attempts.js";
import { plan } from "../../dist/lib/runs/handlers/plan.js";
import { work } from "../../dist/lib/runs/handlers/work.js";
import { localMachine, thisProcess } from "../../dist/lib/runs/local/machine.js";
import { newRunId, RunStore } from "../../dist/lib/runs/run-store.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFile, newFolder } from "../support/files.js";

/* Limits of Step Functions that no emulator enforces. */

const LARGEST_STATE = 256 * 1024;
const MOST_EVENTS = 25_000;

/** The state machine's loop over the real planner: each state that it gives, with the inputs of the Map's children. */
async function* rounds(write, tuning = {}) {
  const lake = newFolder();
  const job = defineJob({ name: "large", build: () => write });
  const environment = { lake, machine: localMachine(), localFiles: true, codeVersion: "1", jobs: async () => [job] };
  const run = new RunStore((await Stores.open(lake)).lake, newRunId());
  const { runId } = run;
  await beginRun(run, { runId, job: job.name, params: {}, tuning, trigger: "test" }, thisProcess());
  for (
    let state = await plan({ runId, attempt: 1 }, environment);
    state.batch;
    state = await plan(state, environment)
  ) {
    const { stage, queueKey } = state.batch;
    const children = JSON.parse(await run.lake.read(queueKey)).map((item) => ({ runId, attempt: 1, stage, item }));
    yield { state, children, environment };
  }
}

test("a stage of 200,000 tasks keeps every state under 256 KiB", async () => {
  // The planner reads only the head, so the rest can be a hole.
  const input = newFile("large.csv", "1\n".repeat(1_000_000));
  truncateSync(input, 200_000 * 1024);
  const write = readCsv(input, { columns: { n: "int" } }).writeTable("copy");

  let tasks = 0;
  let largest = 0;
  for await (const { state, children } of rounds(write, { splitSize: 1024 })) {
    // All that the work function answers is 0.
    const mapResult = children.map(() => 0);
    for (const payload of [state, mapResult, ...children]) largest = Math.max(largest, JSON.stringify(payload).length);
    tasks += children.length;
    if (tasks >= 200_000) break;
  }
  expect(tasks).toBe(200_000);
  expect(largest).toBeLessThan(LARGEST_STATE);
});

test("a job of 100 stages stays within the history, even if every call of the planner is retried 50 times", async () => {
  let numbers = range("n", 1);
  for (let stage = 1; stage < 100; stage++) numbers = numbers.repartition({ partitions: 2 }).select({ n: sql`n + 1` });

  const EVENTS = { call: 5, retry: 3, choice: 2, map: 6 };
  const stages = new Set();
  let events = 2 * EVENTS.call + EVENTS.choice + 2;
  for await (const { state, children, environment } of rounds(numbers.writeTable("counted"))) {
    for (const child of children) await work(child, environment);
    stages.add(state.batch.stage);
    events += EVENTS.call + 50 * EVENTS.retry + EVENTS.choice + EVENTS.map;
  }
  expect(stages.size).toBeGreaterThanOrEqual(100);
  expect(events).toBeLessThan(MOST_EVENTS);
});
