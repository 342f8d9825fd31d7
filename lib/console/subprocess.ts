import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { JobError } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import type { GlobalFlags } from "../launch/flags.js";
import type { CallMessage, Reply, SubprocessCalls } from "./call-process.js";

// Slow or memory-hungry calls run in a subprocess, so that the server always answers.

const ENTRY = new URL("./call-process.js", import.meta.url);
const LONGEST_SECONDS = 30;

type Input<Name extends keyof SubprocessCalls> = Parameters<SubprocessCalls[Name]>[0];
type Answer<Name extends keyof SubprocessCalls> = Awaited<ReturnType<SubprocessCalls[Name]>>["answer"];

/** For a call that only reads. Its process is killed when the browser stops waiting, or on a timeout. */
export function ask<Name extends keyof SubprocessCalls>(
  name: Name,
  input: Input<Name>,
  flags: GlobalFlags,
  signal: AbortSignal,
): Promise<Answer<Name>> {
  return withScratch(async (scratch) => {
    signal.throwIfAborted();
    const env = { ...process.env, TMPDIR: scratch, TEMP: scratch };
    const child = fork(ENTRY, { stdio: ["ignore", "ignore", "ignore", "ipc"], env });
    const exit = once(child, "exit");
    const kill = (): boolean => child.kill("SIGKILL");
    signal.addEventListener("abort", kill);
    const timer = setTimeout(kill, LONGEST_SECONDS * 1000);
    try {
      return await answerOf<Name>(child, { name, input, flags });
    } catch (error) {
      if (!child.killed) throw error;
      throw new JobError(`it was stopped after ${LONGEST_SECONDS} seconds. The command line has no such limit`);
    } finally {
      clearTimeout(timer);
      kill();
      await exit;
    }
  });
}

/** For a call that answers once its work has begun. The work goes on even if the console is closed. */
export function launch<Name extends keyof SubprocessCalls>(
  name: Name,
  input: Input<Name>,
  flags: GlobalFlags,
): Promise<Answer<Name>> {
  const child = fork(ENTRY, { stdio: ["ignore", "ignore", "ignore", "ipc"], detached: true });
  return answerOf<Name>(child, { name, input, flags, goesOn: true });
}

function answerOf<Name extends keyof SubprocessCalls>(child: ChildProcess, call: CallMessage): Promise<Answer<Name>> {
  return new Promise((resolve, reject) => {
    child.once("message", ({ answer, error }: Reply) =>
      error === undefined ? resolve(answer as Answer<Name>) : reject(new JobError(error)),
    );
    child.on("error", reject);
    // After "exit", a message may still be on its way.
    child.once("close", (code, signal) => reject(new JobError(`its process ended (${signal ?? `exit code ${code}`})`)));
    child.send(call);
  });
}
