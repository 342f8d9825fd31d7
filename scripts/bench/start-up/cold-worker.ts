import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Handlers } from "../../../functions/handlers.js";
import { assertDefined } from "../../../lib/base/collections.js";
import { beginRun } from "../../../lib/runs/attempts.js";
import { thisProcess } from "../../../lib/runs/local/machine.js";
import { newRunId, RunStore } from "../../../lib/runs/run-store.js";
import { Stores } from "../../../lib/storage/stores.js";
import { overridesEmulator } from "../../emulators/environment.js";
import { MemoryS3 } from "../../memory-s3/server.js";
import { type Measured, timeProcess } from "../measure.js";
import { ROOT } from "../paths.js";
import { withScratch } from "../scratch.js";

const LAKE = "s3://lake";
const CALL = `const [bundle, handler, event] = process.argv.slice(1);
  const result = await (await import(bundle))[handler](JSON.parse(event));
  process.stdout.write("\\n" + JSON.stringify(result), () => process.exit());`;

/**
 * Gives `work` a function that times a new process as it loads the Lambda bundle and does the one task of a one-row
 * job: it starts DuckDB and the AWS SDK, and talks to an S3 in memory.
 */
export function withColdWorker<T>(work: (timeWorker: () => Promise<Measured>) => Promise<T>): Promise<T> {
  return withScratch(async (outDir) => {
    // The compiled one, because it bundles what lies beside it.
    const compiled = pathToFileURL(join(ROOT, "dist", "cdk", "bundle.js")).href;
    const { bundleFunctions }: typeof import("../../../cdk/bundle.js") = await import(compiled);
    const jobs = { module: fileURLToPath(new URL("job.ts", import.meta.url)), scripts: [] };
    bundleFunctions({ jobs, architecture: process.arch === "arm64" ? "arm64" : "x64", outDir });
    const bundle = pathToFileURL(join(outDir, "index.mjs")).href;

    const s3 = await MemoryS3.start();
    s3.createBucket("lake");
    const before = { ...process.env };
    const variables = { SHOAL_LAKE: LAKE, SHOAL_CODE_VERSION: "1", SHOAL_MEMORY_MB: "2048", SHOAL_DISK_MB: "512" };
    for (const name of Object.keys(process.env).filter(overridesEmulator)) delete process.env[name];
    Object.assign(process.env, s3.environment, variables);
    const call = (handler: keyof Handlers, event: object): ReturnType<typeof timeProcess> =>
      timeProcess(["--input-type=module", "--eval", CALL, bundle, handler, JSON.stringify(event)]);

    async function timeWorker(): Promise<Measured> {
      const run = new RunStore((await Stores.open(LAKE)).lake, newRunId());
      const pointer = { runId: run.runId, attempt: 1 };
      await beginRun(
        run,
        { runId: run.runId, job: "one-row", params: {}, tuning: {}, trigger: "library" },
        thisProcess(),
      );
      const { batch } = JSON.parse(assertDefined((await call("plan", pointer)).stdout.split("\n").at(-1)));
      const [item] = JSON.parse((await run.lake.read(batch.queueKey)).toString());
      const { seconds } = await call("work", { ...pointer, stage: 0, item });
      return { seconds, peakMemoryBytes: (await run.taskResult(0, 0).read()).peakMemoryBytes };
    }

    try {
      return await work(timeWorker);
    } finally {
      for (const name of Object.keys(process.env)) delete process.env[name];
      Object.assign(process.env, before);
      await s3.stop();
    }
  });
}
