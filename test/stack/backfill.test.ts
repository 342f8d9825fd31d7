import { defineJob, range, sql, z } from "shoal";
import { expect, test, vi } from "vitest";
import { createHandlers } from "../../dist/functions/handlers.js";
import { log } from "../../dist/functions/log.js";
import { backfillCall } from "../../dist/lib/launch/backfill.js";
import { beginRun } from "../../dist/lib/runs/attempts.js";
import { executionDriver } from "../../dist/lib/runs/executions.js";
import { newRunId, RunStore } from "../../dist/lib/runs/run-store.js";
import { summarize } from "../../dist/lib/runs/summary.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFolder } from "../support/files.js";
import { eventsOf } from "./history.js";
import { mockAws } from "./mock-aws.js";
import { deployedDefinition } from "./synth.js";

const CONCURRENCY = 10;
/** The others end at once, as what they would do adds nothing to the backfill's own history. */
const DAYS_REALLY_RUN = 8;

const sent = [];
await mockAws(({ headers }, body) => {
  if (!headers["x-amz-target"].endsWith("PutEvents")) return [200, '{"status": "RUNNING"}'];
  sent.push(JSON.parse(JSON.parse(body).Entries[0].Detail));
  return [200, '{"Entries": [{}]}'];
});

test("a backfill of 365 days stays within Step Functions' limits and the stack's concurrency", async () => {
  const location = newFolder();
  const variables = { LAKE: location, STACK: "Shoal", CODE_VERSION: 1, MEMORY_MB: 2048, DISK_MB: 512, CONCURRENCY };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(`SHOAL_${name}`, String(value));
  vi.spyOn(log, "info").mockImplementation(() => {});
  const job = defineJob({
    name: "daily",
    params: z.object({ day: z.iso.date() }),
    build: ({ day }) =>
      range("n", 1)
        .select({ day: sql`${day}` })
        .writeTable("days", { mode: "append" }),
  });
  const handlers = createHandlers(async () => ({ job }));
  const { lake } = await Stores.open(location);
  const run = new RunStore(lake, newRunId());
  const pointer = { runId: run.runId, attempt: 1 };
  const { request } = await backfillCall(job, {}, {}, { each: "day", from: "2025-01", to: "2025-12", atOnce: 4 });
  const driver = executionDriver("arn:aws:states:us-east-1:000000000000:stateMachine:Run", pointer);
  await beginRun(run, { ...request, runId: run.runId, trigger: "test" }, driver);

  const days = [];
  /** How many tasks each running day's Map may have at once. */
  const shares = new Map();
  const most = { days: 0, tasks: 0, stateBytes: 0 };
  const [parent, ...others] = await eventsOf(deployedDefinition(), pointer, {
    invoke: (name, payload) => handlers[name](payload),
    readItems: async (key) => JSON.parse(await lake.read(key)),
    throttles: 50,
    observe({ Label }, data, execution) {
      most.stateBytes = Math.max(most.stateBytes, JSON.stringify(data).length);
      if (Label === "Tasks") expect(data.concurrency).toBe(shares.get(execution));
    },
    async runStep({ runId, attempt }, execute) {
      const step = new RunStore(lake, runId);
      shares.set(`${runId}-${attempt}`, (await step.start(attempt).read()).concurrency);
      most.days = Math.max(most.days, shares.size);
      most.tasks = Math.max(
        most.tasks,
        [...shares.values()].reduce((a, b) => a + b),
      );
      if (days.push((await step.request.read()).params.day) <= DAYS_REALLY_RUN) await execute();
      else await step.end(attempt).putIfAbsent(await summarize(step, attempt, { status: "succeeded" }));
      shares.delete(`${runId}-${attempt}`);
    },
  });

  expect([days.length, new Set(days).size]).toEqual([365, 365]);
  expect(await run.end(1).read()).toMatchObject({ status: "succeeded", outputs: [{ rows: DAYS_REALLY_RUN }] });
  expect(most).toMatchObject({ days: 4, tasks: CONCURRENCY });
  expect(most.stateBytes).toBeLessThan(256 * 1024);
  // Even with every call retried 50 times.
  expect(Math.max(parent, ...others)).toBeLessThan(25_000);
  expect(sent.filter((detail) => detail.parent === run.runId)).toHaveLength(DAYS_REALLY_RUN);
  expect(sent.at(-1)).toMatchObject({ runId: run.runId, job: "daily", status: "succeeded", tables: ["days"] });
});
