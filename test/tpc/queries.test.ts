// TPC-DS and TPC-H as their text stands, against DuckDB. QUERIES=tpcds_7,tpch_2 picks some of them.
import { cpSync } from "node:fs";
import { openLake, type RunOptions } from "shoal";
import { describe, expect, test } from "vitest";
import { scriptJob } from "../../dist/lib/script/job.js";
import { limitOf, requireAnswer } from "../../scripts/bench/tpc-sql/answer.js";
import { fallbacksOf, isPicked, openSuite, type Query, statementFor } from "../../scripts/bench/tpc-sql/suite.js";
import { newFolder } from "../support/files.js";

const QUERIES_TO_A_RUN = 6;
const SETTINGS: Record<string, RunOptions> = {
  defaults: {},
  shuffled: { splitSize: 1024 * 1024, partitions: 3, broadcastSize: 0 },
  // So low a limit that joins are chosen at run time, and come out both ways.
  measured: { splitSize: 1024 * 1024, partitions: 2, broadcastSize: 40 * 1024 },
};

for (const [suiteName, scale, count] of [
  ["tpcds", 0.05, 99],
  ["tpch", 0.01, 22],
] as const) {
  const suite = await openSuite(suiteName, scale);
  const queries = suite.queries.filter(isPicked);

  test(`${suiteName} has ${count} queries, and most give rows`, async () => {
    const answers = await Promise.all(suite.queries.filter(({ name }) => !name.endsWith("_all")).map(suite.answerTo));
    expect(answers).toHaveLength(count);
    expect(answers.filter(({ groups }) => groups.flat().length > 0).length).toBeGreaterThan(0.75 * count);
  });

  describe.each(queries.length > 0 ? Object.entries(SETTINGS) : [])(`${suiteName} %s`, (_, options) => {
    const folder = newFolder();
    cpSync(suite.lake, folder, { recursive: true });
    const lake = openLake(folder);

    async function run(batch: readonly Query[]) {
      const { runId, stages } = await lake.run(
        scriptJob("tpc", { text: batch.map(statementFor).join("\n") }),
        {},
        options,
      );
      expect(await fallbacksOf(folder, runId)).toEqual([]);
      if (options.partitions) expect(stages.some(({ tasks }) => tasks > 1) || batch.length === 1).toBe(true);
    }

    // Several share a run, for speed. If that fails, each has its own, so that the right one is blamed.
    const shared: Promise<boolean>[] = [];
    test.each(queries.map((query, at) => [query.name, query, Math.floor(at / QUERIES_TO_A_RUN)] as const))(
      "%s",
      async (name, query, batch) => {
        shared[batch] ??= run(queries.slice(batch * QUERIES_TO_A_RUN, (batch + 1) * QUERIES_TO_A_RUN)).then(
          () => true,
          () => false,
        );
        const worked = await shared[batch];
        if (!worked) await run([query]);
        const rows = (await lake.query(`FROM ${name}`)).map(Object.values);
        requireAnswer(name, rows, await suite.answerTo(query), limitOf(query.sql));
      },
    );
  });
}
