import { AsyncLocalStorage } from "node:async_hooks";
import { createHash } from "node:crypto";
import { Random } from "../../../lib/jobs/random.js";

/** One request to S3, or one call to the file system. */
export interface Step {
  /** The path, or the key, that it is about. */
  target: string;
  writes: boolean;
}

/** Wraps a step. Calling `act` performs it. */
export type Interference = (step: Step, act: () => Promise<unknown>) => Promise<unknown>;

/** The storage faults that affect every actor. */
export interface StorageFaults {
  /** The share of S3's requests that go wrong. */
  faultRate?: number;
  diskFull?: boolean;
  /** Scratch is on another disk than the lake, so files are copied and not moved. */
  twoDisks?: boolean;
}

export const acting = new AsyncLocalStorage<Actor>();

/** How often each fault has been injected. */
export const injected: Record<string, number> = {};
export function note(fault: string) {
  injected[fault] = (injected[fault] ?? 0) + 1;
}

export function randomFor(...parts: unknown[]) {
  return new Random(createHash("md5").update(parts.join()).digest().readInt32LE());
}

/** Simulates a process. Once it is killed every step fails, even those in its `catch` blocks. */
export class Actor {
  dead = false;
  /** Until this settles, it takes no step. */
  asleep?: Promise<unknown>;
  private readonly interferences: Interference[] = [];

  constructor(
    readonly lake: string,
    readonly random: Random,
    readonly weather: StorageFaults = {},
  ) {}

  run<T>(action: () => Promise<T>) {
    return acting.run(this, action);
  }

  /** Has something happen before or after the step for which `when` first holds. */
  at(moment: "before" | "after", when: (step: Step) => boolean, happen: () => unknown) {
    let done = false;
    this.interferences.push(async (step, act) => {
      if (done || !when(step)) return act();
      done = true;
      if (moment === "after") return act().finally(() => acting.exit(happen));
      await acting.exit(happen);
      return act();
    });
  }

  kill(fault: string) {
    note(fault);
    this.dead = true;
  }

  step<T>(step: Step, act: () => Promise<T>) {
    const ifAlive = async () => {
      await this.asleep;
      if (this.dead) throw new Error("killed");
      return act();
    };
    return this.interferences.reduce<() => Promise<unknown>>((next, each) => () => each(step, next), ifAlive)();
  }
}

/** Holds for the step of this number, from 0, among those that count. */
export function nth(number: number, counts: (step: Step) => boolean = () => true) {
  let seen = 0;
  return (step: Step) => counts(step) && seen++ === number;
}

/** Holds for every write of a commit, from its first: the attempt's outcome. */
export function commitWrites() {
  let begun = false;
  return ({ target, writes }: Step) => {
    begun ||= writes && /attempts.\d+.verdict/.test(target);
    return begun && writes;
  };
}
