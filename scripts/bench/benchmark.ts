export const PEERS = ["spark", "sail", "duckdb"] as const;
export type PeerName = (typeof PEERS)[number];

export interface Benchmark<Flag extends string = string> {
  readonly description: string;
  /** Each flag takes a positive whole number; these are the defaults. */
  readonly flags: Readonly<Record<Flag, number>>;
  /** Prints its figures to stdout, and throws if the results are wrong. One that has a choice of peers runs `peers`. */
  run(flags: Record<Flag, number>, peers: readonly PeerName[]): Promise<void>;
}
