import type { RunOptions } from "shoal";
import { pipelineTables } from "../pipelines/tables.js";
import type { Generator } from "../support/campaign.js";
import { textQuery } from "../support/reference.js";
import { oneByOne, type Route, SHUFFLING } from "../support/routes.js";
import {
  clashingNames,
  differingTypes,
  extremes,
  fineTimes,
  type History,
  nanOutsideBounds,
  randomOrder,
  sample,
  sorted,
  upserts,
} from "./histories.js";

let targets = 0;

function routeOf({ writes, check = "FROM written" }: History, how: string, options: RunOptions): Route {
  return oneByOne(`writes, ${how}`, async ({ expected }, { lake }) => {
    const target = `written${targets++}`;
    for (const write of writes(target)) await lake.write(write, { ...options, workers: 1 });
    return lake.query(`WITH written AS (FROM ${target}) ${textQuery(check, expected.columns)}`);
  });
}

export const WRITES: Generator = {
  tables: pipelineTables,
  async draw(dice, world) {
    const kind = dice.weighted([
      [5, sorted],
      [3, extremes],
      [2, upserts],
      [2, differingTypes],
      [2, fineTimes],
      [1, sample],
      [1, randomOrder],
      [1, clashingNames],
      [1, nanOutsideBounds],
    ]);
    const history = await kind(dice, world);
    return {
      drawn: { ordered: false, ...history, parts: [] },
      routes: [routeOf(history, "by default", {}), routeOf(history, "shuffled", { ...SHUFFLING, partitions: 4 })],
    };
  },
};
