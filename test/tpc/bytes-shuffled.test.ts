import { cpSync } from "node:fs";
import { openLake } from "shoal";
import { expect, test } from "vitest";
import { scriptJob } from "../../dist/lib/script/job.js";
import { sumOf } from "../../lib/base/collections.js";
import { openSuite, statementFor } from "../../scripts/bench/tpc-sql/suite.js";
import { newFolder } from "../support/files.js";

const suite = await openSuite("tpch", 0.01);
const folder = newFolder();
cpSync(suite.lake, folder, { recursive: true });

/** By the stages that read `lineitem`, and by all. */
async function bytesShuffled(text: string, broadcastSize: number) {
  const options = { splitSize: 200 * 1024, partitions: 3, broadcastSize };
  const { stages } = await openLake(folder).run(scriptJob("tpc", { text }), {}, options);
  const scans = stages.filter(({ label }) => label.includes("read lineitem"));
  expect(sumOf(scans, ({ tasks }) => tasks)).toBeGreaterThan(1);
  return [scans, stages].map((some) => sumOf(some, ({ bytesWritten }) => bytesWritten));
}

test.each(["tpch_5", "tpch_9"])("%s drops the rows of lineitem before they are shuffled", async (name) => {
  const text = statementFor(suite.queries.find((query) => query.name === name));
  // Less than lineitem, or than orders with no filter, so that the choices must come from measured sizes.
  const [scan, all] = await bytesShuffled(text, 200 * 1024);
  const [wholeScan, wholeAll] = await bytesShuffled(text, 0);
  expect(scan).toBeLessThan(wholeScan / 8);
  expect(all).toBeLessThan(wholeAll / 3);
});
