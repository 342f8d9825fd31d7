import type { Workers } from "../runs/local/driver.js";

/** Lets several runs use `count` workers between them. A run that fails waits for its own tasks, and stops no other's. */
export function sharing(count: number): (workers: Workers) => Workers {
  let free = count;
  const waiting: (() => void)[] = [];
  const inTurn = async <T>(task: () => Promise<T>): Promise<T> => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
  return (workers) => {
    const running = new Set<Promise<unknown>>();
    return {
      count,
      startSecondCopy: workers.startSecondCopy,
      work(pointer, stage, unneeded) {
        const task = inTurn(() => workers.work(pointer, stage, unneeded)).finally(() => running.delete(task));
        running.add(task);
        return task;
      },
      async stop() {
        await Promise.allSettled(running);
      },
    };
  };
}
