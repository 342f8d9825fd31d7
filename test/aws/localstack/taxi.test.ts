import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { hasShared, newFile, shared } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

describe.runIf(hasShared)("the real DEBS trips on a stack", () => {
  const expected = hasShared && JSON.parse(readFileSync(shared("expected/taxi.json"), "utf8"));

  async function expectAnswers(input, tuning) {
    const table = unique("trips");
    const ingest = await stack.json("run", "taxi-ingest", "--input", input, "--table", table, ...tuning);
    expect(ingest.counters).toMatchObject({ read: expected.read, kept: expected.kept, ...expected.dropped });

    const ask = async (query) => {
      const output = unique(query);
      const flags = ["--at", expected.at, "--table", table, "--output", output, ...tuning];
      const run = await stack.json("run", `taxi-${query}`, ...flags);
      const rows = await stack.query(`SELECT ${expected[`${query}_columns`]} FROM ${output} ORDER BY rank`);
      const close = (row) => row.map((value) => expect.closeTo(value, 3));
      expect(rows.map(Object.values)).toEqual(expected[query].map(close));
      return run;
    };
    const [routes] = await Promise.all([ask("routes"), ask("areas")]);
    return { ingest, routes };
  }

  test("give the expected routes and areas, and the rows that were dropped", async () => {
    const input = shared(expected.input);
    const { ingest } = await expectAnswers(input, []);
    const rejects = await stack.json("status", ingest.runId, "--rejects", "payment_type");
    const lines = gunzipSync(readFileSync(input)).toString().split("\n");
    expect(rejects).toHaveLength(expected.dropped.payment_type);
    for (const { file, line, row } of rejects) {
      expect(file).toBe(input);
      expect(lines[line - 1]).toContain(row.medallion);
    }
  });

  test("give the same in many tasks with a shuffle", async () => {
    const input = newFile("trips.csv", gunzipSync(readFileSync(shared(expected.input))));
    const { ingest, routes } = await expectAnswers(input, ["--split-size", "64KB", "--partitions", "7"]);
    expect(ingest.stages[0].tasks).toBeGreaterThan(25);
    expect(routes.stages.map((stage) => stage.tasks)).toContain(7);
  });
});
