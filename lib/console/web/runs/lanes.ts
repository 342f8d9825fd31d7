import { assertDefined, groupBy } from "../../../base/collections.js";
import type { TaskBar } from "../../api.js";

export const KINDS = ["usual", "straggler", "retried", "split"] as const;

export interface Bar extends TaskBar {
  readonly lane: number;
  readonly kind: (typeof KINDS)[number];
}

export interface Band {
  readonly stage: number;
  readonly lanes: number;
  readonly bars: readonly Bar[];
}

/** A straggler takes `times` as long as its stage's median task, and `seconds` more. */
const STRAGGLER = { times: 2, seconds: 0.5 };
/** Starts are recorded to the millisecond. */
const SLACK_SECONDS = 0.002;

/** A band for each stage, in which tasks that ran at the same time lie in different lanes. */
export function bandsOf(tasks: readonly TaskBar[]): Band[] {
  return [...groupBy(tasks, ({ stage }) => stage)].map(([stage, own]) => {
    const median = assertDefined(own.map(({ seconds }) => seconds).sort((a, b) => a - b)[(own.length - 1) >> 1]);
    const ends: number[] = [];
    const bars = own
      .sort((a, b) => a.start - b.start)
      .map((task) => {
        const free = ends.findIndex((end) => end <= task.start + SLACK_SECONDS);
        const lane = free < 0 ? ends.length : free;
        ends[lane] = task.start + task.seconds;
        return { ...task, lane, kind: kindOf(task, median) };
      });
    return { stage, lanes: ends.length, bars };
  });
}

function kindOf({ split, tries, seconds }: TaskBar, median: number): Bar["kind"] {
  if (split) return "split";
  if (tries > 1) return "retried";
  return seconds > Math.max(STRAGGLER.times * median, median + STRAGGLER.seconds) ? "straggler" : "usual";
}
