import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { JobError, messageOf, TransientError } from "../../base/errors.js";
import { removeScratchNow } from "../../base/scratch.js";
import { MB } from "../../base/sizes.js";
import { ONE_ARENA } from "../allocator.js";
import type { Environment } from "../handlers/environment.js";
import type { Exhaustion } from "../handlers/work.js";
import type { StoredStage, TaskPointer } from "../records.js";
import type { StartCopy } from "../speculation.js";
import type { Workers } from "./driver.js";
import { endWithParent } from "./watchdog.js";

interface Reply {
  readonly error?: { readonly message: string; readonly transient: boolean };
  readonly exhaustion?: Exhaustion;
}

export interface WorkerLimits {
  readonly memoryBytes: number;
  /** The time limit of one task. Default none. */
  readonly seconds?: number;
}

const STARTED_AHEAD = 2;

/** How V8 ends a process whose heap is full: by a signal or, on Windows, with this code. */
const HEAP_IS_FULL = ["SIGABRT", 134];

/** Worker processes, each running one task at a time as a Lambda environment does. They start when first needed. */
export class ProcessPool implements Workers {
  private readonly idle: ChildProcess[] = [];
  private readonly alive = new Set<ChildProcess>();
  private stopped = false;

  constructor(
    readonly count: number,
    /** A module that calls `serveTasks`, and its arguments. */
    private readonly entry: URL,
    private readonly args: readonly string[],
    /** The parent of the workers' scratch folders, so that even a killed worker's can be removed. */
    private readonly scratch: string,
    private readonly limits: WorkerLimits,
  ) {}

  /** Starts a few processes now, for tasks that are soon to come. */
  startAhead(): void {
    while (!this.stopped && this.alive.size < Math.min(this.count, STARTED_AHEAD)) this.idle.push(this.start());
  }

  work(pointer: TaskPointer, _: StoredStage, unneeded?: AbortSignal): Promise<Exhaustion | undefined> {
    return this.assign(pointer, unneeded);
  }

  readonly startSecondCopy: StartCopy = (pointer, unneeded) => {
    if (this.alive.size - this.idle.length >= this.count) return false;
    // The first copy decides what becomes of a task that fails.
    this.assign(pointer, unneeded).catch(() => undefined);
    return true;
  };

  async stop(): Promise<void> {
    this.stopped = true;
    const exits = [...this.alive].map((child) => once(child, "exit"));
    for (const child of this.alive) child.kill("SIGKILL");
    await Promise.all(exits);
  }

  private async assign(pointer: TaskPointer, unneeded?: AbortSignal): Promise<Exhaustion | undefined> {
    if (this.stopped) throw new JobError("the run has stopped");
    const child = this.idle.pop() ?? this.start();
    const kill = (): void => void child.kill("SIGKILL");
    unneeded?.addEventListener("abort", kill);
    const { error, exhaustion } = await ask(child, pointer, this.limits.seconds);
    unneeded?.removeEventListener("abort", kill);
    if (this.alive.has(child) && !child.killed) this.idle.push(child);
    if (error) throw new (error.transient ? TransientError : JobError)(error.message);
    return exhaustion;
  }

  private start(): ChildProcess {
    const { scratch } = this;
    // What a job prints goes to stderr: stdout is for results.
    const child = fork(this.entry, this.args, {
      execArgv: [...process.execArgv, `--max-old-space-size=${Math.floor(this.limits.memoryBytes / MB)}`],
      stdio: ["ignore", 2, 2, "ipc"],
      env: { ...ONE_ARENA, ...process.env, TMPDIR: scratch, TEMP: scratch },
    });
    this.alive.add(child);
    child.once("exit", () => this.alive.delete(child));
    return child;
  }
}

function ask(child: ChildProcess, pointer: TaskPointer, limit: number | undefined): Promise<Reply> {
  const started = Date.now();
  let isLate = false;
  const stopLate = (): void => {
    isLate = true;
    child.kill("SIGKILL");
  };
  const timer = limit === undefined ? undefined : setTimeout(stopLate, limit * 1000);
  return new Promise<Reply>((resolve) => {
    const crashed = (how: string): void =>
      resolve({ error: { message: `a worker crashed (${how})`, transient: true } });
    const onExit = (code: number | null, signal: string | null): void => {
      const seconds = (Date.now() - started) / 1000;
      if (isLate || HEAP_IS_FULL.includes(signal ?? code ?? 0))
        resolve({ exhaustion: { shortage: isLate ? "time" : "memory", seconds } });
      else crashed(signal ?? `exit code ${code}`);
    };
    child.once("exit", onExit);
    child.once("message", (reply) => {
      if (isLate) return;
      child.off("exit", onExit);
      resolve(reply as Reply);
    });
    child.send(pointer, (error) => error && crashed(error.message));
  }).finally(() => clearTimeout(timer));
}

/** The other end: runs the tasks that the pool sends, for as long as the pool's process lives. */
export function serveTasks(given: Environment): void {
  const jobs: Environment["jobs"] = (name) => {
    endWithParent();
    return given.jobs(name);
  };
  const environment = { ...given, jobs };
  const handlers = import("../handlers/work.js");
  // The terminal sends Ctrl-C to every process. The command decides what it means.
  process.on("SIGINT", () => undefined);
  process.on("disconnect", () => {
    try {
      removeScratchNow();
    } finally {
      // A plain exit would wait for DuckDB's query.
      process.kill(process.pid, "SIGKILL");
    }
  });
  process.on("message", async (pointer) => {
    const reply = await (await handlers).work(pointer as TaskPointer, environment).then(
      (): Reply => ({}),
      (error): Reply => ({ error: { message: messageOf(error), transient: error instanceof TransientError } }),
    );
    process.send?.(reply);
  });
  // Loaded now, while the first task is on its way.
  void import("../../sql/duckdb.js");
}
