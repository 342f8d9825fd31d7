import { performance } from "node:perf_hooks";
import { KB } from "../base/sizes.js";

/** What a request is told, and tells. */
export interface Runner {
  /** Raised when the other request has won. */
  readonly signal: AbortSignal;
  readonly isFirst: boolean;
  /** To be called when the reply begins, and then with the size of each piece of it. */
  heard(bytes?: number): void;
}

const TICK_MS = 25;
/** A process's first request also finds credentials and opens a connection. */
const FIRST_PATIENCE_MS = 1000;
const LEAST_PATIENCE_MS = 200;
const TIMES_THE_USUAL_WAIT = 4;
const WAITS_KEPT = 31;
/** A body that only trickles is as bad as one that has stopped. */
const SIGN_OF_LIFE = 64 * KB;
/** However slow everything is, there is one second request for so many reads, and a few more. */
const READS_PER_HEDGE = 20;
const HEDGE_BURST = 3;

/** A clock that stands still while this process is busy: a reply that it had no time to look at is not late. */
function idleMs(): number {
  return performance.nodeTiming.idleTime;
}

/** Sends a second request for a read that has been silent much longer than is usual, and takes the first to end. */
export class Hedger {
  private readonly waits: number[] = [];
  private credit = HEDGE_BURST * READS_PER_HEDGE;

  async read<T>(request: (runner: Runner) => Promise<T>): Promise<T> {
    this.credit = Math.min(HEDGE_BURST * READS_PER_HEDGE, this.credit + 1);
    const running = new Set<AbortController>();
    const start = (isFirst: boolean, heard: Runner["heard"]): Promise<T> => {
      const controller = new AbortController();
      running.add(controller);
      return request({ signal: controller.signal, isFirst, heard }).finally(() => running.delete(controller));
    };

    let lastHeard = idleMs();
    let since = 0;
    const first = start(true, (bytes) => {
      if (bytes === undefined) this.remember(idleMs() - lastHeard);
      since += bytes ?? SIGN_OF_LIFE;
      if (since >= SIGN_OF_LIFE) [lastHeard, since] = [idleMs(), 0];
    });
    let watch: NodeJS.Timeout | undefined;
    const second = new Promise<T>((resolve) => {
      watch = setInterval(() => {
        if (this.credit < READS_PER_HEDGE || idleMs() - lastHeard < this.patience()) return;
        clearInterval(watch);
        this.credit -= READS_PER_HEDGE;
        resolve(start(false, () => undefined));
      }, TICK_MS);
    });
    try {
      return await Promise.race([first, second]);
    } finally {
      clearInterval(watch);
      for (const loser of running) loser.abort();
    }
  }

  private remember(wait: number): void {
    if (this.waits.push(wait) > WAITS_KEPT) this.waits.shift();
  }

  private patience(): number {
    const usual = this.waits.toSorted((a, b) => a - b)[this.waits.length >> 1];
    return usual === undefined ? FIRST_PATIENCE_MS : Math.max(LEAST_PATIENCE_MS, usual * TIMES_THE_USUAL_WAIT);
  }
}
