import { performance } from "node:perf_hooks";
import { KB } from "../base/sizes.js";

/** How one request of a hedged read is cancelled, and how it reports progress. */
export interface Runner {
  /** Aborted when the other request has won. */
  readonly signal: AbortSignal;
  readonly isFirst: boolean;
  /** Call when the reply begins, and then with the size of each chunk. */
  heard(bytes?: number): void;
}

const TICK_MS = 25;
/** A process's first request also finds credentials and opens a connection. */
const FIRST_DELAY_MS = 1000;
const LEAST_PATIENCE_MS = 200;
const TIMES_THE_USUAL_WAIT = 4;
const WAITS_KEPT = 31;
/** This many bytes count as progress: a body that only trickles is as bad as one that has stopped. */
const PROGRESS_BYTES = 64 * KB;
/** However slow everything is, at most one read in this many is hedged, apart from a small burst. */
const READS_PER_HEDGE = 20;
const HEDGE_BURST = 3;

/**
 * A clock that stops while this process is busy, so that a reply which it had no time to handle is not counted late.
 */
function idleMs(): number {
  return performance.nodeTiming.idleTime;
}

/** Hedged reads: if a read is silent much longer than usual, sends a second request and takes the first to finish. */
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
      since += bytes ?? PROGRESS_BYTES;
      if (since >= PROGRESS_BYTES) [lastHeard, since] = [idleMs(), 0];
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
    return usual === undefined ? FIRST_DELAY_MS : Math.max(LEAST_PATIENCE_MS, usual * TIMES_THE_USUAL_WAIT);
  }
}
