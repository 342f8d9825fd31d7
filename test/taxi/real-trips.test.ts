import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { taxiIngest } from "../../dist/lib/jobs/index.js";
import { shoal, shoalJson } from "../support/cli.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";

describe.skipIf(!hasShared)("the first 10,004 trips of the DEBS file", () => {
  const packed = shared("data/taxi/debs2015_sorted_data_first10004.csv.gz");
  const MANY_TASKS = ["--split-size", "64KB", "--partitions", "7"];

  async function check(input: string, flags: string[], TZ: string) {
    const expected = JSON.parse(readFileSync(shared("expected/taxi.json"), "utf8"));
    const lake = newFolder();
    const command = (...args: string[]) => shoalJson([...args, "--lake", lake], { env: { TZ } });
    const ingest = await command("run", "taxi-ingest", "--input", input, ...flags);
    const { read, kept, dropped } = expected;
    expect(ingest.counters).toEqual({ read, kept, malformed: 0, missing_id: 0, no_charge: 0, ...dropped });

    const queries = [];
    for (const name of ["routes", "areas"]) {
      queries.push(await command("run", `taxi-${name}`, "--at", expected.at, ...flags));
      const named = (row: number[]) =>
        Object.fromEntries(row.map((value, at) => [expected[`${name}_columns`][at], value]));
      expect(await command("show", `taxi_${name}`)).toEqual(
        expected[name].map((row: number[], at: number) => ({ rank: at + 1, ...named(row) })),
      );
    }
    return { ingest, queries, command };
  }

  test("give the expected counts, routes and areas", () => check(packed, [], "America/New_York"));

  test.each([
    ["1", "Pacific/Chatham"],
    ["4", "America/Los_Angeles"],
  ])("give the same over many tasks, with %s workers in %s", async (workers, zone) => {
    const text = gunzipSync(readFileSync(packed)).toString();
    const input = newFile("trips.csv", text);
    const { ingest, queries, command } = await check(input, [...MANY_TASKS, "--workers", workers], zone);
    expect(ingest.stages[0].tasks).toBeGreaterThan(25);
    expect(ingest.outputs).toMatchObject([{ table: "trips", rows: 9626, files: 1 }]);
    for (const { stages } of queries) expect(stages.map((stage: { tasks: number }) => stage.tasks)).toContain(7);

    const unknown = text
      .split("\n")
      .flatMap((line, index) =>
        line.includes(",UNK,") ? [{ reason: "payment_type", file: input, line: index + 1 }] : [],
      );
    expect(await command("status", ingest.runId, "--rejects", "payment_type")).toMatchObject(unknown);
  });

  test.each([
    ["yellow_tripdata_2009-05", 98],
    ["yellow_tripdata_2010-01", 98],
    ["yellow_tripdata_2014-01", 98],
    ["yellow_tripdata_2015-05", 99],
    ["green_tripdata_2013-09", 98],
    ["green_tripdata_2015-01", 99],
  ])("%s is read too", async (name, read) => {
    const { counters } = await newLake().run(taxiIngest, { input: [shared(`data/taxi/${name}.csv`)] });
    expect(counters).toMatchObject({ read, malformed: 0, missing_id: 0 });
    expect(counters.kept).toBeGreaterThan(85);
  });

  test("a file in another layout is refused, with the columns that it lacks", async () => {
    const { code, stderr } = await shoal([
      "run",
      "taxi-ingest",
      "--input",
      shared("data/taxi/yellow_tripdata_2016-09.csv"),
      "--lake",
      newFolder(),
    ]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/yellow_tripdata_2016-09\.csv.*columns: pickup_longitude, pickup_latitude/);
  });
});
