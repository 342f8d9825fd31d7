import { Worker } from "node:worker_threads";

/** When its parent dies, a child's `ppid` changes. On Windows it does not, so the parent's id is probed too. */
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

/** Kills this process when its parent dies. Runs in its own thread, because a UDF may block the main one for long. */
export function endWithParent(): void {
  watcher ??= new Worker(WATCH, { eval: true, workerData: parent, execArgv: [] });
  watcher.unref();
}
