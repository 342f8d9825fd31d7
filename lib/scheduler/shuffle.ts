import { runsOf, sumOf } from "../base/collections.js";
import { PARQUET_WORK_PER_BYTE } from "../formats/parquet/split.js";
import type { BlockRange, Sent, TaskOutput } from "../plan/task.js";

/** What one task sent to one exchange. */
export interface Delivery extends Sent {
  readonly key: string;
}

export function deliveriesTo(exchange: number, outputs: readonly TaskOutput[]): Delivery[] {
  return outputs.flatMap(({ key, sent }) =>
    sent.filter((part) => part.exchange === exchange).map((part) => ({ ...part, key })),
  );
}

export function workIn(deliveries: readonly Delivery[]): number {
  return sumOf(deliveries, ({ slices }) => sumOf(slices, ([, , bytes]) => bytes)) * PARQUET_WORK_PER_BYTE;
}

/** Adjacent shuffle blocks are fetched in one request. */
export function blockRangesOf(deliveries: readonly Pick<Delivery, "key" | "slices">[]): BlockRange[] {
  return deliveries.flatMap(({ key, slices }) =>
    runsOf(slices, ([, start, bytes], [, next]) => start + bytes === next).map((run) => ({
      key,
      start: run[0][1],
      sizes: run.map(([, , bytes]) => bytes),
    })),
  );
}
