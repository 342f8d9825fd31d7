import { sumOf } from "../base/collections.js";
import { GB, MB } from "../base/sizes.js";
import type { Traffic } from "../storage/storage.js";

export interface Machine {
  readonly memoryBytes: number;
  readonly diskBytes: number;
  readonly architecture: "x64" | "arm64";
}

/** List prices in US dollars: us-east-1, first tier, no free tier. */
const PRICES_AS_OF = "2026-08";
const PRICES = {
  x64GbSeconds: 0.0000166667,
  arm64GbSeconds: 0.0000133334,
  diskGbSeconds: 0.0000000309,
  invocations: 0.2 / 1e6,
  gets: 0.0004 / 1000,
  puts: 0.005 / 1000,
  transitions: 0.025 / 1000,
};

const FREE_DISK_BYTES = 512 * MB;

/** How much of each priced thing was used. */
export type Usage = Readonly<Partial<Record<keyof typeof PRICES, number>>>;

export interface Cost {
  /** At AWS's list prices. */
  readonly usd: number;
  /** False for a run on this machine, whose `usd` is what the same work would have cost on a stack. */
  readonly billed: boolean;
  readonly gbSeconds: number;
  readonly requests: number;
  readonly transitions: number;
  readonly pricesAsOf: string;
}

const ITEMS = Object.keys(PRICES) as (keyof Usage)[];

export function totalUsage(usages: readonly Usage[]): Usage {
  return Object.fromEntries(ITEMS.map((item) => [item, sumOf(usages, (usage) => usage[item] ?? 0)]));
}

/** The state transitions that go with a call of each handler. */
export const TRANSITIONS = {
  /** Plan, the choice after it, and the Map. */
  plan: 3,
  /** Starting the child execution, and its one state. */
  work: 2,
  /** Commit, the choice after it, the run's event, and the end of the execution. */
  commit: 4,
  /** Advance, the choice after it, and the Map or the wait. */
  advance: 3,
  /** Starting a step's child execution, and its four states. */
  step: 5,
};

/** The usage of one call of a handler, including the state transitions that led to it. */
export function invocationUsage(
  machine: Machine,
  seconds: number,
  traffic: Pick<Traffic, "gets" | "puts">,
  transitions: number,
): Usage {
  return {
    [`${machine.architecture}GbSeconds`]: (machine.memoryBytes / GB) * seconds,
    diskGbSeconds: (Math.max(0, machine.diskBytes - FREE_DISK_BYTES) / GB) * seconds,
    invocations: 1,
    gets: traffic.gets,
    puts: traffic.puts,
    transitions,
  };
}

export function costOf(usage: Usage, billed: boolean): Cost {
  const used = (...items: (keyof Usage)[]): number => sumOf(items, (item) => usage[item] ?? 0);
  return {
    usd: Number(sumOf(ITEMS, (item) => used(item) * PRICES[item]).toFixed(6)),
    billed,
    gbSeconds: Number(used("x64GbSeconds", "arm64GbSeconds").toFixed(3)),
    requests: used("gets", "puts"),
    transitions: used("transitions"),
    pricesAsOf: PRICES_AS_OF,
  };
}

export function totalCost(own: Cost, others: readonly Cost[]): Cost {
  const total = (item: "usd" | "gbSeconds" | "requests" | "transitions", digits: number): number =>
    Number(sumOf([own, ...others], (cost) => cost[item]).toFixed(digits));
  return {
    ...own,
    usd: total("usd", 6),
    gbSeconds: total("gbSeconds", 3),
    requests: total("requests", 0),
    transitions: total("transitions", 0),
  };
}
