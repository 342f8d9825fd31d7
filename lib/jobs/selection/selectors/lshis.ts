import { count, min, sql, z } from "../../../index.js";
import { Random } from "../../random.js";
import { lots } from "../lots.js";
import { defineSelector, EXAMPLE } from "../method.js";

const BUCKET = ["trial", "hash_table", "bucket"] as const;

/** Locality-sensitive hashing (Arnaiz-González et al., 2016): one row of each class from each bucket. */
export const lshis = defineSelector({
  name: "lshis",
  options: {
    and: z.number().int().min(1).max(100).default(10).describe("hash functions in each table"),
    or: z.number().int().min(1).max(100).default(1).describe("hash tables"),
    width: z.number().min(1e-9).max(1e100).default(1).describe("the width of a bucket"),
    filterNoise: z.boolean().default(false).describe("drop a class's only member in a bucket of several classes"),
  },
  select(training, options) {
    const firsts = training
      .mapBatches({
        input: { trial: EXAMPLE.trial, row: EXAMPLE.row, label: EXAMPLE.label, features: EXAMPLE.features },
        output: { trial: "int", row: "int", label: "string", hash_table: "int", bucket: "double[]" },
        setup: () => [] as Hashes[][],
        run({ length, columns: { trial, row, label, features } }, task) {
          for (let table = 0; table < options.or; table++) {
            const values = new Float64Array(length * options.and);
            const bucket = features.map((point, at) => {
              const own = trial[at] as number;
              task.state[own] ??= drawTables(options, own, point.length);
              return (task.state[own][table] as Hashes).of(
                point,
                values.subarray(at * options.and, (at + 1) * options.and),
              );
            });
            task.emit({ trial, row, label, hash_table: new Int32Array(length).fill(table), bucket });
          }
        },
      })
      .groupBy(...BUCKET, "label")
      .aggregate({ row: min("row"), members: count() });
    if (!options.filterNoise) return firsts;
    return firsts.window({ partitionBy: BUCKET }, { classes: sql`count(*)` }).where(sql`members > 1 OR classes = 1`);
  },
});

interface HashOptions {
  readonly seed: number;
  readonly and: number;
  readonly or: number;
  readonly width: number;
}

/** A trial's tables. More of them add to the same first ones. */
export function drawTables({ seed, and, or, width }: HashOptions, trial: number, features: number): Hashes[] {
  const random = new Random(lots(seed, "hashes")(trial) * 2 ** 32);
  return Array.from({ length: or }, () => {
    const directions = Float64Array.from({ length: and * features }, () => random.normal());
    const offsets = Float64Array.from({ length: and }, () => random.between(0, width));
    return new Hashes(directions, offsets, width);
  });
}

/** The functions floor((a . x + b) / width) of one table. */
export class Hashes {
  constructor(
    readonly directions: Float64Array,
    readonly offsets: Float64Array,
    private readonly width: number,
  ) {}

  of(point: Float64Array, bucket: Float64Array): Float64Array {
    const { directions, offsets, width } = this;
    for (let hash = 0, from = 0; hash < offsets.length; hash++) {
      let product = 0;
      for (let at = 0; at < point.length; at++) product += (directions[from++] as number) * (point[at] as number);
      bucket[hash] = Math.floor((product + (offsets[hash] as number)) / width);
    }
    return bucket;
  }
}
