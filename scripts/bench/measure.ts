import { execFile } from "node:child_process";
import { promisify } from "node:util";

export interface Measured {
  readonly seconds: number;
  /** Of the largest single process. */
  readonly peakMemoryBytes?: number;
  readonly version?: string;
  /** What a peer spent before the clock started. */
  readonly startUpSeconds?: number;
  readonly warmUpSeconds?: number;
}

/** Makes the command, but not its workers, record its peak memory on exit, in the file `$PEAK`. */
export const PEAK_AT_EXIT = `--import=data:text/javascript,import{writeFileSync as w}from"node:fs";if(!process.send)process.on("exit",()=>w(process.env.PEAK,String(process.resourceUsage().maxRSS)))`;

/** Times a whole Node process, start-up included. */
export async function timeProcess(
  args: string[],
  given: NodeJS.ProcessEnv = process.env,
): Promise<{ seconds: number; stdout: string }> {
  // Nothing here speaks TLS, and further certificates would add the same delay to the start of every process.
  const env = { ...given, NODE_EXTRA_CA_CERTS: undefined };
  const started = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, args, { env, maxBuffer: 64 * 2 ** 20 });
  return { seconds: (performance.now() - started) / 1000, stdout };
}

/** The same, for one that prints JSON. */
export async function timeNode<Output>(
  args: string[],
  env?: NodeJS.ProcessEnv,
): Promise<{ seconds: number; output: Output }> {
  const { seconds, stdout } = await timeProcess(args, env);
  return { seconds, output: JSON.parse(stdout) as Output };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}
