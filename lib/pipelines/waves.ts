import { assertDefined } from "../base/collections.js";
import type { Backfill, StepPlan } from "../runs/records.js";
import { isDone, type StepLog, type StepState } from "../runs/step-log.js";
import { depthsOf } from "./expand.js";
import type { Pace } from "./pace.js";

export interface WaveShape {
  readonly steps: readonly StepPlan[];
  readonly states: readonly StepState[];
  readonly end: number;
  readonly atOnce: number;
  readonly isChain: boolean;
}

/** Of a pipeline's steps at one depth. Under a `--max-cost`, each looks at all the others before each stage. */
const WIDEST_WAVE = 40;
/** A backfill's wave has this many intervals for each that runs at once, so that few places stand idle at its end. */
const ROUNDS = 4;
/** So that the most intervals take about a third of an execution's history. */
const LEAST_INTERVALS = 16;

/** The next steps from `from` on that are not done, and that follow only steps which are. */
export async function nextWave(
  all: readonly StepPlan[],
  from: number,
  backfill: Backfill | undefined,
  pace: Pace | undefined,
  log: StepLog,
): Promise<WaveShape | undefined> {
  const isChain = pace?.kind === "in turn";
  const atOnce = backfill ? (isChain ? 1 : backfill.atOnce) : WIDEST_WAVE;
  const width = backfill ? Math.max(LEAST_INTERVALS, ROUNDS * atOnce) : WIDEST_WAVE;
  const depths = depthsOf(all);
  for (let start = from; start < all.length; ) {
    const depth = depths.get(assertDefined(all[start]).name);
    const candidates = all.slice(start, start + width).filter(({ name }) => depths.get(name) === depth);
    const names = new Set(candidates.flatMap(({ name, after }) => [name, ...after]));
    const states = new Map((await log.statesOf([...names])).map((state) => [state.name, state]));
    const stateOf = (name: string): StepState => assertDefined(states.get(name));
    const ready = candidates.filter(({ name, after }) => !isDone(stateOf(name)) && after.map(stateOf).every(isDone));
    const [first] = ready;
    if (first) {
      const isAlone = backfill && (pace?.kind ?? "probing") === "probing";
      const steps = isAlone ? [first] : ready;
      const end = start + (isAlone ? candidates.indexOf(first) + 1 : candidates.length);
      return { steps, states: steps.map(({ name }) => stateOf(name)), end, atOnce, isChain };
    }
    start += candidates.length;
  }
  return undefined;
}
