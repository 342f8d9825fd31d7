import { Worker } from "node:worker_threads";

/** A child gets another parent when its own dies, except on Windows, where the old one's id stops answering. */
const WATCH = `
  const parent = require("node:worker_threads").workerData;
  setInterval(() => {
    try {
      if (process.ppid === parent && process.kill(parent, 0)) return;
    } catch {}
    process.kill(process.pid, "SIGKILL");
  }, 500);`;

const parent = process.ppid;
let watcher: Worker | undefined;

/** From a thread of its own, because a job's code may compute for long without letting this one hear anything. */
export function endWithParent(): void {
  watcher ??= new Worker(WATCH, { eval: true, workerData: parent, execArgv: [] });
  watcher.unref();
}
