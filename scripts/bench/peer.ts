import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { peerPython } from "../emulators/peer-python.js";
import type { Measured } from "./measure.js";
import { BENCH } from "./paths.js";
import { withScratch } from "./scratch.js";

/** A Python process that serves its functions through serving.py. Arguments and results are JSON. */
export interface Peer {
  readonly version: string;
  /** Calls a function off the clock. The time is reported apart, as is the start-up. */
  warmUp(name: string, ...args: unknown[]): Promise<void>;
  time<Result = undefined>(name: string, ...args: unknown[]): Promise<Measured & { result: Result }>;
}

export function benchPython(): ReturnType<typeof peerPython> {
  return peerPython("bench", join(BENCH, "requirements.txt"));
}

export function sailPython(): ReturnType<typeof peerPython> {
  return peerPython("sail", join(BENCH, "sail-requirements.txt"));
}

interface PeerOptions {
  readonly args?: readonly string[];
  readonly python?: typeof benchPython;
}

/** Keeps the peer in `script`, and its Spark session if it has one, for as long as `work` lasts. */
export async function withPeer<T>(
  script: URL,
  work: (peer: Peer) => Promise<T>,
  { args = [], python: install = benchPython }: PeerOptions = {},
): Promise<T> {
  const { python, env } = await install();
  return withScratch(async (scratch) => {
    const started = performance.now();
    const child = spawn(python, [fileURLToPath(script), ...args], {
      env: { ...env, PYTHONPATH: BENCH, BENCH_SCRATCH: scratch, BENCH_CORES: String(availableParallelism()) },
      stdio: ["pipe", "pipe", "inherit"],
    });
    const exited = once(child, "exit");
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    async function answer<Answer>(): Promise<Answer> {
      const { done, value } = await lines.next();
      if (!done) return JSON.parse(value) as Answer;
      throw new Error(`${basename(script.pathname)} stopped early; its messages are above. Spark needs Java 17 or 21.`);
    }
    function call<Result>(request: unknown[]): Promise<Measured & { result: Result }> {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      return answer();
    }

    try {
      const { version } = await answer<{ version: string }>();
      const apart = { version, startUpSeconds: (performance.now() - started) / 1000, warmUpSeconds: 0 };
      return await work({
        version,
        async warmUp(...request) {
          apart.warmUpSeconds += (await call(request)).seconds;
        },
        time: async <Result>(...request: unknown[]) => ({ ...(await call<Result>(request)), ...apart }),
      });
    } finally {
      // The end of its input is what stops the peer.
      child.stdin.destroy();
      await exited;
    }
  });
}
