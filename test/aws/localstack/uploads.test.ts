import { readFileSync } from "node:fs";
import { EventBridgeClient, PutEventsCommand } from "@aws-sdk/client-eventbridge";
import { describe, expect, test } from "vitest";
import { hasShared, shared } from "../../support/files.js";
import { openStack, trip, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

const medallions = async (start: string) =>
  (await stack.query(`SELECT medallion FROM trips WHERE starts_with(medallion, '${start}') ORDER BY 1`)).map(
    ({ medallion }) => medallion.slice(start.length),
  );

/** Sends S3's event again. */
function announce(key: string, { ETag, VersionId }) {
  const object = { key, etag: JSON.parse(ETag), "version-id": VersionId };
  const Detail = JSON.stringify({ bucket: { name: stack.outputs.LakeBucket }, object });
  const Entries = [{ Source: "aws.s3", DetailType: "Object Created", Detail }];
  return new EventBridgeClient().send(new PutEventsCommand({ Entries }));
}

describe("a file under inbox/taxi/", () => {
  test("is appended to trips once, however often it is announced, and markers start nothing", async () => {
    const id = unique("once");
    for (const marker of ["", "_SUCCESS", "old_$folder$"]) await stack.upload(`inbox/taxi/${id}/${marker}`, "");
    const key = `inbox/taxi/${id}/first.csv`;
    const version = await stack.upload(key, trip(`${id}1`));
    await announce(key, version);
    await stack.endedRuns(id, 1);
    await announce(key, version);
    // By the time that a later upload has landed, the events before it have been handled.
    await stack.upload(`inbox/taxi/${id}/later.csv`, trip(`${id}2`));
    await stack.endedRuns(`${id}/later.csv`, 1);

    const landed = { job: "taxi-ingest", trigger: "upload", status: "succeeded", outputs: [{ rows: 1 }] };
    expect(await stack.runsAbout(id)).toMatchObject([landed, landed]);
    expect(await medallions(id)).toEqual(["1", "2"]);
  });

  test("lands with 19 others at once", async () => {
    const id = unique("burst");
    const letters = [..."abcdefghijklmnopqrst"];
    await Promise.all(letters.map((letter) => stack.upload(`inbox/taxi/${id}/${letter}.csv`, trip(id + letter))));
    const runs = await stack.endedRuns(id, 20);
    expect(runs.map(({ status }) => status)).toEqual(letters.map(() => "succeeded"));
    expect(await medallions(id)).toEqual(letters);
  });

  test("may have spaces, plus signs and accents in its name", async () => {
    const id = unique("odd");
    const names = ["año 1+.csv", "año 1 .csv", "50%25 [a]*.csv"];
    for (const [at, name] of names.entries()) await stack.upload(`inbox/taxi/${id}/${name}`, trip(id + at));
    await stack.endedRuns(id, names.length);
    expect(await medallions(id)).toEqual(["0", "1", "2"]);
  });

  test("that is replaced, and put back at once, leaves the rows of the last upload", async () => {
    const id = unique("aba");
    const key = `inbox/taxi/${id}.csv`;
    await stack.upload(key, trip(`${id}A`));
    await stack.endedRuns(id, 1);
    await stack.upload(key, trip(`${id}B`));
    await stack.endedRuns(id, 2);
    expect(await medallions(id)).toEqual(["B"]);
    for (const content of "AB") await stack.upload(key, trip(id + content));
    const { VersionId } = await stack.upload(key, trip(`${id}A`));
    await stack.endedRuns(VersionId, 1);
    await stack.endedRuns(id, 3);
    expect(await medallions(id)).toEqual(["A"]);
  });
});

test("files under inbox/tables/NAME/ are appended to that table", async () => {
  const table = unique("dropped");
  await stack.upload(`inbox/tables/${table}/a.csv`, "name,amount\ncat,1\n");
  await stack.endedRuns(table, 1);
  await stack.upload(`inbox/tables/${table}/later/b.jsonl`, '{"name": "dog", "amount": 2}\n');
  await stack.endedRuns(table, 2);
  expect(await stack.query(`SELECT name, amount::INT AS amount FROM ${table} ORDER BY name`)).toEqual([
    { name: "cat", amount: 1 },
    { name: "dog", amount: 2 },
  ]);
});

test.runIf(hasShared)("AEMET's archive under inbox/aemet/ gives the published hottest years", async () => {
  const key = `inbox/aemet/${unique("monthly")}.tar.gz`;
  await stack.upload(key, readFileSync(shared("data/aemet/monthly_2010-2022.tar.gz")));
  expect(await stack.endedRuns(key, 1)).toMatchObject([{ job: "aemet-ingest", status: "succeeded" }]);
  await stack.json("run", "aemet-hottest", "--complete-rows");
  const rows = await stack.query("SELECT month, year, round(value, 2) FROM aemet_hottest ORDER BY month");
  const [, ...published] = readFileSync(shared("data/aemet/published_hottest_year_per_month.csv"), "utf8")
    .trim()
    .split("\n");
  expect(rows.map(Object.values)).toEqual(published.map((line) => line.split(",").map(Number)));
});

describe("a file under inbox/requests/", () => {
  test("starts a job that the stack lists", async () => {
    const table = unique("asked");
    await stack.upload(`data/${table}.csv`, "cat,1\n");
    const params = { input: [`${stack.lake}/data/${table}.csv`], table };
    await stack.upload(`inbox/requests/${table}.json`, JSON.stringify({ job: "copy", params }));
    expect(await stack.endedRuns(table, 1)).toMatchObject([{ trigger: "request", status: "succeeded" }]);
    expect(await stack.json("show", table)).toEqual([{ name: "cat", amount: 1 }]);
  });

  test.each([
    ['{"job": "taxi-ingest", "params": {"table": "hunter2"}}', "may not start. The stack allows: copy"],
    ["password: hunter2", "is not a request"],
  ])("that holds %s gives a failed run, which does not quote it", async (content, reason) => {
    const key = `inbox/requests/${unique("refused")}.json`;
    await stack.upload(key, content);
    const [{ runId }] = await stack.endedRuns(key, 1);
    const run = await stack.json("status", runId);
    expect(run).toMatchObject({ status: "failed", error: { message: expect.stringContaining(reason) } });
    expect(JSON.stringify(run)).not.toContain("hunter2");
  });
});
