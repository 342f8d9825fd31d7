import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { EMULATORS, type EmulatorName } from "./emulators.js";
import { DUMMY_IDENTITY, HOST } from "./environment.js";
import { install } from "./install.js";
import { logTail } from "./log.js";
import { freePort } from "./port.js";

const START_TIMEOUT_MS = 180_000;

export interface EmulatorOptions {
  /** @default a free port */
  readonly port?: number;
  /** Abandons the installation or the start. */
  readonly signal?: AbortSignal;
}

export interface Emulator {
  readonly endpoint: string;
  /** The emulator's output. It is kept after `stop`. */
  readonly logFile: string;
  /** Settles when the emulator has ended, for whatever reason. */
  readonly exited: Promise<void>;
  /** Ends the emulator and its functions, and removes its data. */
  stop(): Promise<void>;
}

/** Installs the emulator if need be, starts it empty on the loopback address, and waits until it answers. */
export async function startEmulator(name: EmulatorName, options: EmulatorOptions = {}): Promise<Emulator> {
  const definition = EMULATORS[name];
  const python = await install(name, definition.pythonVersions, options.signal);
  const port = await freePort(options.port);
  const endpoint = `http://${HOST}:${port}`;
  const scratch = mkdtempSync(join(tmpdir(), `shoal-${name}-`));
  const logFile = `${scratch}.log`;

  const log = openSync(logFile, "a");
  const child = spawn(python, [fileURLToPath(new URL("tethered.py", import.meta.url)), definition.pythonModule], {
    cwd: scratch,
    // Only PATH is inherited, so that no real credentials, profile or proxy reach the emulator or its functions.
    env: {
      PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
      HOME: scratch,
      TMPDIR: scratch,
      PYTHONUNBUFFERED: "1",
      PYTHONUTF8: "1",
      ...DUMMY_IDENTITY,
      ...definition.configure(port, scratch),
    },
    stdio: ["pipe", log, log],
    // A process group of its own, which its functions join.
    detached: true,
  });
  closeSync(log);
  const exited = once(child, "exit").then(() => killGroup(child));

  async function stop(): Promise<void> {
    // It keeps nothing, so there is no orderly shutdown to wait for.
    if (isRunning(child)) child.kill("SIGKILL");
    await exited;
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  try {
    await Promise.race([waitUntilHealthy(endpoint + definition.healthPath, child, options.signal), exited]);
    if (!isRunning(child)) throw new Error("it exited");
  } catch (cause) {
    await stop();
    throw new Error(`${name} did not start: ${(cause as Error).message}. ${logTail(logFile)}`, { cause });
  }
  return { endpoint, logFile, exited, stop };
}

async function waitUntilHealthy(url: string, child: ChildProcess, signal?: AbortSignal): Promise<void> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (isRunning(child) && !(await answers(url))) {
    if (Date.now() > deadline) throw new Error(`no answer in ${START_TIMEOUT_MS / 1000} s`);
    await sleep(200, undefined, { signal });
  }
}

async function answers(url: string): Promise<boolean> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(10_000) });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}

function killGroup(leader: ChildProcess): void {
  try {
    if (leader.pid) process.kill(-leader.pid, "SIGKILL");
  } catch {
    // The group is empty already.
  }
}
