import { Kernel } from "./kernel.js";
import { LANES, Transform, type Transformed, type TransformOptions } from "./transform.js";

/** The transforms for each series length are cached, and all are dropped when they reach this size. */
const MOST_KERNEL_BYTES = 64 * 2 ** 20;

/** Holds series back until there are enough of one length to fill the kernel's lanes. */
export class Batcher<Series extends { readonly standardised: Float64Array }> {
  private readonly kernel = new Kernel();
  private readonly byLength = new Map<number, { transform: Transform; waiting: Series[] }>();

  constructor(private readonly options: TransformOptions) {}

  /** Yields the series of any batch that this one completes. Each must be used before the next is taken. */
  *add(series: Series): Generator<[Series, Transformed]> {
    const { length } = series.standardised;
    if (!this.byLength.has(length) && this.kernel.used > MOST_KERNEL_BYTES) yield* this.flush();
    const group = this.byLength.get(length) ?? {
      transform: new Transform(this.kernel, length, this.options),
      waiting: [],
    };
    this.byLength.set(length, group);
    if (group.waiting.push(series) === LANES) yield* release(group.transform, group.waiting.splice(0));
  }

  *flush(): Generator<[Series, Transformed]> {
    for (const { transform, waiting } of this.byLength.values())
      if (waiting.length > 0) yield* release(transform, waiting);
    this.byLength.clear();
    this.kernel.used = 0;
  }
}

function release<Series extends { readonly standardised: Float64Array }>(
  transform: Transform,
  batch: readonly Series[],
): [Series, Transformed][] {
  return transform
    .run(batch.map((series) => series.standardised))
    .map((result, lane) => [batch[lane] as Series, result]);
}
