import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openLake } from "shoal";
import { expect, test } from "vitest";
import { checkBattery } from "../../dist/lib/batteries/check.js";
import { draftOf } from "../../dist/lib/batteries/draft.js";
import { runBattery } from "../../dist/lib/batteries/run.js";
import { listBatteries } from "../../dist/lib/batteries/store.js";
import { zipBattery } from "../../dist/lib/batteries/zip.js";
import { GENERATORS } from "../../dist/lib/jobs/generators.js";
import * as builtIn from "../../dist/lib/jobs/index.js";
import { findJob, jobsIn } from "../../dist/lib/runs/jobs.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newFile, newFolder } from "../support/files.js";
import { unzip } from "./support.js";

const jobs = jobsIn(builtIn);
const batteryOf = (definition, folder = newFolder()) =>
  checkBattery(draftOf({ version: 1, ...definition }, folder), { jobs, generators: GENERATORS });

/** In this process, which is quicker than the command line. */
async function run(definition, folder?) {
  const lake = newFolder();
  const stores = await Stores.open(lake);
  const host = {
    lake,
    stores,
    machine: "a test",
    workersFor: () => 1,
    run: (job, params, options) =>
      openLake(lake)
        .run(findJob(jobs, job), params, options)
        .catch((error) => error.cause),
  };
  const record = await runBattery(batteryOf(definition, folder), host);
  expect(await listBatteries(stores.lake)).toEqual([record]);
  return { ...record, lake: openLake(lake) };
}

test("a battery generates its input and sets up its tables first, and counts the rows that a query reads", async () => {
  const { status, runs, lake } = await run({
    job: "taxi-routes",
    generate: { "trips.csv": { workload: "taxi", rows: 300, days: 1 } },
    setup: { job: "taxi-ingest", params: { input: "trips.csv" } },
    params: { at: "2013-01-01 19:00" },
    output: "top",
  });
  const [{ trips }] = await lake.query("SELECT count(*) AS trips FROM trips");
  expect(trips).toBeGreaterThan(250);
  expect({ status, runs }).toMatchObject({ status: "succeeded", runs: [{ rows: trips }] });
  expect(await lake.query("FROM top")).not.toEqual([]);
});

test("a setup that fails ends the battery, with its cause", async () => {
  const record = await run({ job: "taxi-grid", setup: { job: "taxi-ingest", params: { input: "none.csv" } } });
  expect(record).toMatchObject({
    status: "failed",
    runs: [],
    error: expect.stringMatching(/setup.*none.csv does not/),
  });
});

test("a repeat that an append skips is warned of", async () => {
  const input = newFile("a.csv", "a\n1\n");
  const { warnings } = await run({ job: "ingest", params: { input, table: "t", mode: "append" }, repeats: 2 });
  expect(warnings).toEqual([expect.stringContaining("skipped input that t already had")]);
});

test("a zip keeps data sets of one name apart, takes folders and sidecar files, and says what it lacks", async () => {
  const folder = newFolder();
  for (const name of ["a/x.csv", "b/X.csv", "days/1/d.csv", "map.shp", "map.dbf"]) newFile(name, name, folder);
  const input = ["a/x.csv", "b/X.csv", "days", "map.shp", "gone.csv", "s3://bucket/y.csv"];
  const { stream, warnings } = await zipBattery(
    batteryOf({ job: "ingest", params: { table: "007" }, vary: { input } }, folder),
  );
  const unpacked = await unzip(newFile("b.zip", Buffer.concat(await stream.toArray())));
  const text = (name: string) => readFileSync(join(unpacked, name), "utf8");

  const names = ["x.csv", "2/X.csv", "days/1/d.csv", "map.dbf"];
  expect(names.map((name) => text(`data/${name}`))).toEqual(["a/x.csv", "b/X.csv", "days/1/d.csv", "map.dbf"]);
  expect(text("battery.yaml")).toMatch(/table: "007".*data\/x.csv.*data\/2\/X.csv.*data\/days .*s3:\/\/bucket/s);
  expect(warnings).toEqual([
    expect.stringContaining("gone.csv does not exist"),
    expect.stringContaining("s3://bucket"),
  ]);
});
