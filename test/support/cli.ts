import { spawn } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "./files.js";

export interface Ended {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface CliOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
}

/** Starts the real command. */
export function startShoal(args: readonly string[], { cwd, env, input }: CliOptions = {}) {
  const child = spawn(process.execPath, [join(ROOT, "bin", "shoal.js"), ...args], {
    cwd,
    // Tests speak no TLS, and reading further certificates can be most of what it takes Node to start.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  child.stdin?.end(input);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const ended = new Promise<Ended>((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  return { child, output, ended };
}

export const shoal = (args: readonly string[], options?: CliOptions) => startShoal(args, options).ended;

/** Runs a command that must succeed, with `--json`. */
export async function shoalJson(args: readonly string[], options?: CliOptions) {
  const { code, stdout, stderr } = await shoal([...args, "--json"], options);
  if (code !== 0) throw new Error(`shoal ${args.join(" ")} exited with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}
