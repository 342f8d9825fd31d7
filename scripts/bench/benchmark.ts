export interface Benchmark<Flag extends string = string> {
  readonly description: string;
  /** Each flag takes a positive whole number; these are the defaults. */
  readonly flags: Readonly<Record<Flag, number>>;
  /** Prints its figures to stdout. Throws if the results are wrong; a missed target is only reported. */
  run(flags: Record<Flag, number>): Promise<void>;
}
