import { deepStrictEqual } from "node:assert";
import { stat } from "node:fs/promises";
import { sumOf } from "../../../lib/base/collections.js";
import type { Benchmark } from "../benchmark.js";
import { count, machine, megabytes, time, workerMemoryVerdict } from "../format.js";
import { bytesUnder, query } from "../query.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";
import { CELL, generatedTerrain, heights, LEFT, TOP } from "./terrain.js";

export const raster: Benchmark<"size"> = {
  description: "geo-import of a generated GeoTIFF of size x size cells",
  flags: { size: 20_000 },

  async run({ size }): Promise<void> {
    const input = await generatedTerrain(size);
    await withScratch(async (lake) => {
      const { seconds, peakMemoryBytes, summary } = await timeJob(
        "geo-import",
        ["--input", input, "--table", "terrain"],
        lake,
      );
      const table = tableIn(lake, "terrain");
      const weight = `1 + ((x - ${LEFT}) / ${CELL} - 0.5)::INTEGER % 7 + ((${TOP} - y) / ${CELL} - 0.5)::INTEGER % 5`;
      const [found] = await query(
        `SELECT count(*)::DOUBLE, sum(value::DOUBLE * (${weight})) FROM ${parquetUnder(table)}`,
      );
      const expected = checksum(size);
      deepStrictEqual(found, expected);

      console.log(
        `${count(size)} x ${count(size)} generated cells, ${megabytes((await stat(input)).size)}, on ${machine()}`,
      );
      console.log(
        `${time(seconds)} in ${count(sumOf(summary.stages, ({ tasks }) => tasks))} tasks: ${count(size ** 2 / seconds)} cells a second`,
      );
      console.log(`The table has ${count(expected[0])} rows in ${megabytes(await bytesUnder(table))}`);
      console.log(workerMemoryVerdict(peakMemoryBytes));
    });
  },
};

/** The cells that have a value, and their sum, weighted by place so that a cell in the wrong one shows. */
function checksum(size: number): [cells: number, sum: number] {
  const heightAt = heights(size);
  let [cells, sum] = [0, 0];
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      const height = heightAt(column, row);
      if (Number.isNaN(height)) continue;
      cells++;
      sum += height * (1 + (column % 7) + (row % 5));
    }
  }
  return [cells, sum];
}
