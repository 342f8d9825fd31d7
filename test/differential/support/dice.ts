import { Random } from "../../../lib/jobs/random.js";

export class Dice extends Random {
  chance(share: number) {
    return this.fraction() < share;
  }

  /** From `least` to `most` results of `make`. */
  times<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  shuffled<T>(items: readonly T[]): T[] {
    return items
      .map((item) => ({ item, place: this.fraction() }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);
  }

  /** From `least` to `most` different items, if there are that many. */
  some<T>(items: readonly T[], least: number, most: number): T[] {
    return this.shuffled(items).slice(0, least + this.below(most - least + 1));
  }

  weighted<T>(choices: readonly (readonly [weight: number, choice: T])[]): T {
    return this.pick(choices.flatMap(([weight, choice]) => Array<T>(weight).fill(choice)));
  }

  /** Calls one of the functions. */
  oneOf<T>(...choices: (readonly [weight: number, make: () => T])[]): T {
    return this.weighted(choices)();
  }
}
