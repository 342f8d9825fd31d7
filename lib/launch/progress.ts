import { formatCount, plural } from "../base/words.js";
import type { StepEvent } from "../pipelines/watch.js";
import type { Progress } from "../runs/progress.js";
import { formatSeconds, plainText } from "./output.js";

const BAR_WIDTH = 20;
const REDRAW_MS = 250;
const PLAIN_LINE_MS = 10_000;

/** On stderr: a live bar for each stage on a terminal, and plain lines elsewhere. */
export class ProgressDisplay {
  private readonly live = process.stderr.isTTY && process.env.TERM !== "dumb";
  private readonly timer = setInterval(() => this.draw(), this.live ? REDRAW_MS : PLAIN_LINE_MS).unref();
  private current: (Progress & { readonly since: number }) | undefined;

  readonly update = (progress: Progress): void => {
    const isNew = progress.stage !== this.current?.stage;
    if (isNew) this.endLine();
    this.current = { ...progress, since: progress.since ?? this.current?.since ?? Date.now() };
    const finished = progress.tasksDone === progress.tasks;
    if (this.live || isNew || finished) this.draw();
    if (finished) this.endLine();
  };

  close(): void {
    clearInterval(this.timer);
    this.endLine();
  }

  private draw(): void {
    if (!this.current) return;
    const { stage, label, tasks, tasksDone, since } = this.current;
    const time = formatSeconds((Date.now() - since) / 1000);
    if (!this.live) {
      const state =
        tasksDone === 0 ? plural(tasks, "task") : `${formatCount(tasksDone)} of ${formatCount(tasks)} done, ${time}`;
      console.error(plainText(`Stage ${stage + 1} (${label}): ${state}`));
      return;
    }
    const bar = "█".repeat(Math.floor((BAR_WIDTH * tasksDone) / tasks)).padEnd(BAR_WIDTH, "░");
    const line = plainText(
      `Stage ${stage + 1} ${bar} ${`${tasksDone}/${tasks}`.padStart(7)} ${time.padStart(7)}  ${label}`,
    );
    // Line wrapping is off while it is written, or a long line could not be overwritten.
    process.stderr.write(`\r\x1b[?7l${line}\x1b[K\x1b[?7h`);
  }

  private endLine(): void {
    if (this.live && this.current) process.stderr.write("\n");
    this.current = undefined;
  }
}

/** On stderr, a line as each step of a pipeline starts and ends. */
export function showStep(event: StepEvent): void {
  if (event.kind === "waiting") console.error(`Waiting for run ${event.runId}, which uses the same tables`);
  else if (event.status === "running") console.error(`${event.name}: started as run ${event.runId}`);
  else console.error(`${event.name}: ${event.status}, ${formatSeconds(event.seconds ?? 0)}`);
}
