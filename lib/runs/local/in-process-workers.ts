import type { Environment } from "../handlers/environment.js";
import { work } from "../handlers/work.js";
import type { Workers } from "./driver.js";

/** Tasks as calls in this process. One that has begun cannot be stopped, only waited for. */
export function inProcessWorkers(count: number, environment: Environment): Workers {
  const running = new Set<Promise<void>>();
  return {
    count,
    async work(pointer) {
      const task = work(pointer, environment).finally(() => running.delete(task));
      running.add(task);
      await task;
      return undefined;
    },
    async stop() {
      await Promise.allSettled(running);
    },
  };
}
