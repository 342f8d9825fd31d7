import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { installRequirements } from "../../emulators/install.js";
import { withScratch } from "../scratch.js";

const PYTHON_VERSIONS = ["3.13", "3.12", "3.11"];

export interface SparkSession {
  version: string;
  startUpSeconds: number;
  warmUpSeconds: number;
  /** Of the JVM, without its Python workers. */
  peakMemoryBytes: number;
}

/** Has Spark write `wavelet_power` to a new folder, and returns the seconds it took. */
export type TimeSpark = (folder: string) => Promise<number>;

const beside = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

/** Keeps one warm Spark session on `input` for as long as `work` lasts. */
export async function withWarmSpark(
  input: string,
  work: (timeSpark: TimeSpark) => Promise<void>,
): Promise<SparkSession> {
  const python = await installRequirements("spark", beside("requirements.txt"), PYTHON_VERSIONS);
  return withScratch(async (scratch) => {
    const started = performance.now();
    const peer = spawn(python, [beside("peer.py"), input, scratch, String(availableParallelism())], {
      env: sparkEnvironment(python),
      stdio: ["pipe", "pipe", "inherit"],
    });
    const exited = once(peer, "exit");
    const lines = createInterface(peer.stdout)[Symbol.asyncIterator]();
    async function answer<Answer = { seconds: number }>(): Promise<Answer> {
      const { done, value } = await lines.next();
      if (done) throw new Error("Spark stopped early; its messages are above. It needs Java 17 or 21.");
      return JSON.parse(value) as Answer;
    }

    try {
      const { version } = await answer<{ version: string }>();
      const startUpSeconds = (performance.now() - started) / 1000;
      const warmUpSeconds = (await answer()).seconds;
      await work(async (folder) => {
        peer.stdin.write(`${folder}\n`);
        return (await answer()).seconds;
      });
      peer.stdin.end();
      const { peakMemoryBytes } = await answer<{ peakMemoryBytes: number }>();
      return { version, startUpSeconds, warmUpSeconds, peakMemoryBytes };
    } finally {
      // The end of its input is what stops the peer.
      peer.stdin.destroy();
      await exited;
    }
  });
}

function sparkEnvironment(python: string): NodeJS.ProcessEnv {
  return {
    ...process.env,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: "127.0.0.1",
    // Inherited, these would replace the pinned Spark, or force a kernel on OpenBLAS that the processor may lack.
    SPARK_HOME: undefined,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
  };
}
