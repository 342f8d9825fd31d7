import { indexes, sumOf } from "../base/collections.js";
import { KB, MB } from "../base/sizes.js";
import type { KeySample, Sent } from "../plan/task.js";

// Keys are in hex here, two digits to a byte.

/** Keys that agree for longer than this go to one task, which is split if they do not fit. */
export const SAMPLED_KEY_BYTES = 32 * KB;
/** What a sample may add to the prefix that it shares with the one before. This keeps a task's result small. */
const NEW_DIGITS = 2 * 256;
/** Of all the samples that are held at once. */
const MOST_DIGITS = 64 * MB;

function sharedDigits(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at - (at % 2);
}

/** Front coding: a prefix that all the keys have is stored once, however long it is. */
export function packSamples(keys: readonly string[]): KeySample[] {
  const sorted = keys.toSorted();
  const common = sharedDigits(sorted[0] ?? "", sorted.at(-1) ?? "");
  let previous = "";
  return sorted.map((key) => {
    const shared = sharedDigits(previous, key);
    previous = key.slice(0, Math.max(shared, common) + NEW_DIGITS);
    return [shared, previous.slice(shared)];
  });
}

function* unpackSamples(samples: readonly KeySample[]): Generator<string> {
  let key = "";
  for (const [shared, rest] of samples) {
    key = key.slice(0, shared) + rest;
    yield key;
  }
}

/** In order, with the rows that each stands for. If they are many and long, only some. */
function weightedSamples(deliveries: readonly Sent[]): { key: string; rows: number }[] {
  const digits = sumOf(deliveries, ({ samples = [] }) => sumOf(samples, ([shared, rest]) => shared + rest.length));
  const stride = Math.ceil(digits / MOST_DIGITS);
  const kept = [];
  for (const [task, { rows, samples = [] }] of deliveries.entries()) {
    let at = task;
    for (const key of unpackSamples(samples)) if (at++ % stride === 0) kept.push({ key, rows: rows / samples.length });
  }
  return kept.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
}

/** Keys that cut the sampled rows into about equal ranges, each no longer than it must be. */
export function rangeBounds(deliveries: readonly Sent[], partitions: number): string[] {
  const samples = weightedSamples(deliveries);
  const perPartition = sumOf(samples, (sample) => sample.rows) / partitions;
  const bounds = new Set<string>();
  let rowsBefore = 0;
  let keyBefore = "";
  let next = 0;
  for (const cut of indexes(partitions - 1)) {
    for (let sample = samples[next]; sample && rowsBefore < (cut + 1) * perPartition; sample = samples[++next]) {
      rowsBefore += sample.rows;
      if (sample.key !== samples[next + 1]?.key) keyBefore = sample.key;
    }
    const key = samples[next]?.key;
    if (key !== undefined) bounds.add(key.slice(0, sharedDigits(keyBefore, key) + 2));
  }
  return [...bounds];
}
