import { dirname, join } from "node:path";
import { openLake } from "shoal";
import { describe, expect, test } from "vitest";
import { intervalsBetween, withInterval } from "../../dist/lib/pipelines/intervals.js";
import { newCommandLine } from "../cli/harness.js";
import { newFile, newFolder } from "../support/files.js";
import { sqlFolder, statuses } from "./support.js";

const MARCH = (from: number, to: number) => ["--each", "day", "--from", `2026-03-0${from}`, "--to", `2026-03-0${to}`];

/** A folder with a file for each of some days of March, whose one row has the day's number. */
function rawDays(...days: number[]) {
  const folder = newFolder();
  const add = (day: number) => newFile(`2026-03-0${day}.csv`, `day,n\n2026-03-0${day},${day}\n`, folder);
  days.forEach(add);
  return { add, input: ["--input", join(folder, "{day}.csv")] };
}

function newBackfill(scripts: Record<string, string>) {
  const shoal = newCommandLine({}, sqlFolder("daily", scripts));
  const backfill = async (...args: string[]) => {
    const { code, stdout, stderr } = await shoal.run("backfill", ...args, "--json");
    return { code, stderr, ...(stdout && JSON.parse(stdout)) };
  };
  const column = async (query: string) => (await openLake(shoal.lake).query(query)).flatMap(Object.values);
  return { ...shoal, backfill, column };
}

/** Adds a row at every run, so that any repeated work shows. */
const LOG = "CREATE TABLE IF NOT EXISTS log (day DATE); INSERT INTO log VALUES ($day)";
const DAYS_LOGGED = "SELECT day(day)::INT FROM log ORDER BY day";

test("run again, a backfill does only the intervals, and the steps, that are missing or have failed", async () => {
  const { backfill, column } = newBackfill({
    log: LOG,
    sales: `CREATE TABLE IF NOT EXISTS sales (day DATE, n INT) PARTITIONED BY (day);
      INSERT OVERWRITE sales FROM read_files($input) SEMI JOIN (FROM log WHERE day = $day) USING (day)`,
  });
  const { add, input } = rawDays(1, 2, 4, 6, 7);
  const first = await backfill("daily", ...input, ...MARCH(1, 6));
  expect(first).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("interval 2026-03-03 failed: step sales failed"),
  });
  expect(first.backfill.inTurnBecause).toBeUndefined();
  expect(await column("SELECT n FROM sales ORDER BY n")).toEqual([1, 2, 4, 6]);

  add(3);
  add(5);
  const second = await backfill("daily", ...input, ...MARCH(2, 7));
  expect(second.stderr).toMatch(/6 days of daily.*: 3 to do.*Modelled for a stack: \$0\.0/s);
  expect(second.steps.map(({ status }) => status).join()).toBe("skipped,succeeded,skipped,succeeded,skipped,succeeded");
  expect(await column("SELECT n FROM sales ORDER BY n")).toEqual([1, 2, 3, 4, 5, 6, 7]);
  expect(await column(DAYS_LOGGED)).toEqual([1, 2, 3, 4, 5, 6, 7]);

  await backfill("daily", ...input, ...MARCH(7, 7), "--redo");
  expect(await column(DAYS_LOGGED)).toEqual([1, 2, 3, 4, 5, 6, 7, 7]);
});

test("two backfills at once do each interval once", async () => {
  const { backfill, column } = newBackfill({ log: LOG });
  const ended = await Promise.all([backfill("log", ...MARCH(1, 8)), backfill("log", ...MARCH(1, 9))]);
  expect(ended).toMatchObject([{ code: 0 }, { code: 0 }]);
  expect(await column(DAYS_LOGGED)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test("intervals that build on one another go in order, and never past one that has failed", async () => {
  const { backfill, column } = newBackfill({
    balance: `CREATE TABLE IF NOT EXISTS balance (day DATE, total INT);
      CREATE TEMP TABLE today AS FROM read_files($input);
      INSERT INTO balance SELECT day, n + coalesce((SELECT max(total) FROM balance), 0) FROM today`,
  });
  const { add, input } = rawDays(2, 3, 4, 6);
  const run = () => backfill("balance", ...input, ...MARCH(1, 6));
  expect(statuses(await run())).toMatchObject({ "2026-03-01": "failed", "2026-03-02": "pending" });
  add(1);
  for (const ended of [await run(), await run()]) {
    expect(ended.backfill.inTurnBecause).toBe("an interval reads what the one before wrote to balance");
    expect(statuses(ended)).toMatchObject({ "2026-03-05": "failed", "2026-03-06": "pending" });
  }
  add(5);
  expect((await run()).backfill.inTurnBecause).toBeDefined();
  expect(await column("SELECT total FROM balance ORDER BY day")).toEqual([1, 3, 6, 10, 15, 21]);

  newFile("2026-02-28.csv", "day,n\n2026-02-28,1\n", dirname(input[1]));
  const earlier = await backfill("balance", ...input, "--each", "day", "--from", "2026-02-28", "--to", "2026-03-02");
  expect(earlier.warnings).toEqual([expect.stringContaining("2026-02-28 was done after 2026-03-01")]);
});

test("a backfill stops at its cap, and gives up on a job that never works", async () => {
  const { backfill, column, json } = newBackfill({ log: LOG, broken: "SELECT $day AS day FROM nowhere" });
  const { usd, toDo } = await backfill("log", ...MARCH(1, 9), "--explain");
  expect(toDo).toHaveLength(9);
  const capped = await backfill("log", ...MARCH(1, 9), "--max-cost", `${usd / 2}`);
  expect(capped).toMatchObject({
    code: 1,
    error: { overBudget: true },
    stderr: expect.stringContaining("more than --max-cost"),
  });
  expect((await column(DAYS_LOGGED)).length).toBeLessThan(6);
  await json("resume", capped.runId, "--max-cost", "1");
  expect(await column(DAYS_LOGGED)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);

  expect((await backfill("broken", ...MARCH(1, 9))).stderr).toContain("8 intervals did not run");
});

test("a backfill is refused if its intervals would not differ", async () => {
  const { backfill } = newBackfill({ log: LOG });
  const ended = await backfill("log", "--each", "hour", "--from", "2026-03-01", "--to", "2026-03-01", "--day", "{day}");
  expect(ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("the same parameters for more than one hour"),
  });
});

test("a backfill refuses a job that reads only new rows, before any step has run", async () => {
  const { backfill, json } = newBackfill({
    log: LOG,
    copy: "CREATE TABLE IF NOT EXISTS copied (day DATE); INSERT INTO copied FROM only_new(log)",
  });
  const refusal = { code: 2, stderr: expect.stringContaining("copy reads only new rows, so it cannot be backfilled") };
  expect(await backfill("daily", ...MARCH(1, 2))).toMatchObject(refusal);
  expect(await json("runs")).toEqual([]);

  const inTypeScript = newCommandLine({}, join(import.meta.dirname, "jobs.ts"));
  expect((await inTypeScript.run("backfill", "catch-up", ...MARCH(1, 2))).stderr).toContain(
    "catch-up reads only new rows",
  );
});

describe("intervals", () => {
  test.each([
    ["day", "2024-02-27", "2024-03-01", "2024-02-27 2024-02-28 2024-02-29 2024-03-01"],
    ["month", "2025-12-31", "2026-02", "2025-12 2026-01 2026-02"],
    ["hour", "2026-03-28 22:00", "2026-03-28", "2026-03-28T22 2026-03-28T23"],
  ])("each %s from %s to %s", (each, from, to, names) => {
    expect(
      intervalsBetween(each, from, to)
        .map(({ name }) => name)
        .join(" "),
    ).toBe(names);
  });

  test.each([
    ["is not a month, a day or an hour", "2026-02-30", "2026-03-05"],
    ["is not a month, a day or an hour", "2026-02-01 09:30", "2026-03-05"],
    ["is after --to", "2026-03-02", "2026-03-01"],
    ["at most 10,000 intervals", "0001-01-01", "9999-12-31"],
  ])("%s: %s", (message, from, to) => expect(() => intervalsBetween("day", from, to)).toThrow(message));

  test("fill placeholders, and leave a glob's braces", () => {
    const [december] = intervalsBetween("month", "2025-12", "2025-12");
    expect(withInterval("{month} {start} {end} {end:YYYY/MM}/*.{csv,gz}", "month", december)).toBe(
      "2025-12 2025-12-01 2026-01-01 2026/01/*.{csv,gz}",
    );
  });
});
