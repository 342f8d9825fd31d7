export function sumOf<T>(items: Iterable<T>, amount: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += amount(item);
  return total;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Splits a list into runs. A new run starts wherever `continues` is false for two neighbours. */
export function runsOf<T>(items: Iterable<T>, continues: (previous: T, next: T) => boolean): [T, ...T[]][] {
  const runs: [T, ...T[]][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && continues(run.at(-1) as T, item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}

/** Packs neighbours into bins of up to `capacity`, keeping their order. An oversized item gets a bin to itself. */
export function pack<T>(items: Iterable<T>, capacity: number, weigh: (item: T) => number): T[][] {
  const bins: T[][] = [];
  let load = 0;
  for (const item of items) {
    const weight = weigh(item);
    const bin = bins.at(-1);
    if (bin && load + weight <= capacity) {
      bin.push(item);
      load += weight;
    } else {
      bins.push([item]);
      load = weight;
    }
  }
  return bins;
}

export function indexes(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

/** Throws on undefined or null. For values that Shoal itself guarantees, not for user input. */
export function assertDefined<T>(value: T | undefined | null): T {
  if (value === undefined || value === null) throw new Error("Shoal's plan is inconsistent: a part of it is missing");
  return value;
}
