import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { afterAll, expect, vi } from "vitest";
import { openLake } from "../../../dist/lib/index.js";
import { executionDriver } from "../../../dist/lib/runs/executions.js";
import { RunStore, runIds } from "../../../dist/lib/runs/run-store.js";
import { findStack } from "../../../dist/lib/runs/stack/stack.js";
import { describeRun } from "../../../dist/lib/runs/status.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { shoal, shoalJson, startShoal } from "../../support/cli.js";
import { ROOT } from "../../support/files.js";
import { judgeCalls } from "./calls.js";

/** An emulator may be left running between suites, so nothing counts on an empty lake. */
export const unique = (name: string) => `${name}_${randomBytes(4).toString("hex")}`;

/** Tries until the assertions in `check` hold. */
export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 160_000, interval: 1000 });

/** A deployed stack, as its user meets it. The test file fails if a function makes a call that AWS would deny. */
export async function openStack(name: string, jobs = "test/aws/support/jobs.ts") {
  const { lake, outputs } = await findStack(name);
  const storage = (await Stores.open(lake)).lake;
  const flags = ["--stack", name, "--jobs", join(ROOT, jobs)];
  const s3 = new S3Client();

  afterAll(async () => {
    const { allowed, denied } = await judgeCalls(name);
    expect(denied).toEqual([]);
    expect(allowed).not.toEqual([]);
  });

  const earlier = new Set(await runIds(storage));
  const requests = new Map();
  const succeeded = new Map();

  /** The runs since the stack was opened whose request or refusal holds some text. */
  async function runsAbout(text: string) {
    const found = [];
    for (const runId of (await runIds(storage)).filter((id) => !earlier.has(id))) {
      const run = new RunStore(storage, runId);
      if (!requests.has(runId) && (await run.start(1).find())) requests.set(runId, await run.request.read());
      const request = requests.get(runId);
      const about = request?.job === "(refused)" ? await run.outcome(1).find() : request;
      if (!JSON.stringify(about)?.includes(text)) continue;
      const summary = succeeded.get(runId) ?? (await describeRun(run));
      if (summary.status === "succeeded") succeeded.set(runId, summary);
      found.push(summary);
    }
    return found;
  }

  return {
    lake,
    outputs,
    start: (...args: string[]) => startShoal([...args, ...flags]),
    shoal: (...args: string[]) => shoal([...args, ...flags]),
    json: (...args: string[]) => shoalJson([...args, ...flags]),
    /** Reads the stack's lake from here, which starts no run. */
    query: openLake(lake).query,
    upload: (Key: string, content: string | Buffer) =>
      s3.send(new PutObjectCommand({ Bucket: outputs.LakeBucket, Key, Body: Buffer.from(content) })),
    executionOf: (runId: string) => executionDriver(outputs.StateMachineArn, { runId, attempt: 1 }).arn,
    runsAbout,
    /** Waits for so many of those runs, and for them to end. */
    endedRuns: (text: string, count: number) =>
      eventually(async () => {
        const runs = await runsAbout(text);
        expect(runs.length).toBeGreaterThanOrEqual(count);
        expect(runs.filter(({ status }) => status === "running")).toEqual([]);
        return runs;
      }),
  };
}

/** A row in the DEBS layout that taxi-ingest keeps. */
export function trip(medallion: string, month = "2013-01") {
  const times = `${month}-01 00:00:00,${month}-01 00:02:00,120`;
  return `${medallion},L,${times},0.44,-73.956528,40.716976,-73.962440,40.715008,CSH,3.50,0.50,0.50,0.00,0.00,4.50\n`;
}
