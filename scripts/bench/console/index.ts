import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Benchmark } from "../benchmark.js";
import { count, line, machine, time } from "../format.js";
import { withScratch } from "../scratch.js";
import { SHOAL, timeJob } from "../shoal.js";
import { addLargeRun, addRuns } from "./busy-lake.js";
import { openBrowser } from "./chromium.js";

const TASKS_BETWEEN_POLLS = 100;

export const consolePages: Benchmark<"runs" | "tasks"> = {
  description: "The console's pages and polls, on generated records of many runs and of a large one. Needs Chromium",
  flags: { runs: 1000, tasks: 10_000 },
  run: ({ runs, tasks }) =>
    withScratch(async (lake) => {
      const { runId: model } = (await timeJob("taxi-grid", [], lake)).summary;
      await addRuns(lake, model, runs);
      const { runId, finish } = await addLargeRun(lake, model, tasks);
      const early = Math.max(1, tasks - TASKS_BETWEEN_POLLS);
      await finish(0, early);

      const browser = await openBrowser();
      const server = spawn(process.execPath, [SHOAL, "ui", "--port", "0", "--lake", lake]);
      try {
        const url = String(await once(server.stdout, "data")).trim();
        const page = await browser.newPage({ baseURL: url });
        const open = (path: string, shown: string) => async (): Promise<void> => {
          await page.goto(path);
          await page.waitForSelector(shown);
        };
        const poll = (path: string) => async (): Promise<void> => {
          const response = await fetch(`${url}/api${path}`);
          if (!response.ok) throw new Error(await response.text());
          await response.json();
        };
        // The list comes last, or it would read the large run's task results for the run's page.
        await open("/help", "h1")();
        console.log(`${count(runs)} runs, and one of ${count(tasks)} tasks, on ${machine()}`);
        await report("Large run, first opened", open(`/runs/${runId}`, ".band"));
        await report("  opened again", open(`/runs/${runId}`, ".band"));
        await report("  a stage chosen", async () => {
          await page.click(".node");
          await page.getByText("Tasks of stage 1").waitFor();
        });
        await open("/help", "h1")();
        await finish(early, tasks);
        await report("  a poll", poll(`/runs/${runId}`));
        await report("  a poll of its tasks", poll(`/runs/${runId}/tasks`));
        await report("Runs, first opened", open("/runs", "td"));
        await report("  a filter over all", open("/runs?text=none", ".empty"));
        await report("  a poll of that", poll("/runs?text=none"));
      } finally {
        server.kill();
        await browser.close();
      }
    }),
};

async function report(label: string, action: () => Promise<void>): Promise<void> {
  const start = performance.now();
  await action();
  console.log(line(label, [time((performance.now() - start) / 1000)]));
}
