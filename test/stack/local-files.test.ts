import { readFiles } from "shoal";
import { expect, test } from "vitest";
import { beginRun } from "../../dist/lib/runs/attempts.js";
import { plan } from "../../dist/lib/runs/handlers/plan.js";
import { localMachine, thisProcess } from "../../dist/lib/runs/local/machine.js";
import { RunStore } from "../../dist/lib/runs/run-store.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFile, newFolder } from "../support/files.js";

test("a function's planner refuses to read its own disk, whoever names a file there", async () => {
  const lake = newFolder();
  const job = { name: "local", build: () => readFiles(newFile("own.csv", "a\n1\n")).writeTable("copy") };
  const run = new RunStore((await Stores.open(lake)).lake, "run");
  await beginRun(run, { runId: run.runId, job: job.name, params: {}, tuning: {}, trigger: "test" }, thisProcess());
  const environment = { lake, machine: localMachine(), localFiles: false, codeVersion: "1", jobs: async () => [job] };
  await expect(plan({ runId: run.runId, attempt: 1 }, environment)).rejects.toThrow("a stack reads only s3:// paths");
});
