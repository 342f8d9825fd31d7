import { Duration } from "aws-cdk-lib";
import { Schedule } from "aws-cdk-lib/aws-events";
import { expect, test } from "vitest";
import { Platform } from "../../dist/cdk/index.js";
import { sqlFolder } from "../pipelines/support.js";
import { newFile } from "../support/files.js";
import { newStack } from "./synth.js";

const DAILY = Schedule.rate(Duration.days(1));

test("synthesis checks the triggers of a job in SQL", () => {
  const jobs = newFile("totals.sql", "CREATE OR REPLACE TABLE totals AS FROM sales WHERE day = $day");
  const platform = new Platform(newStack(), "Shoal", { jobs });
  expect(platform.onSchedule(DAILY, "totals", { day: "2026-03-02" })).toBeDefined();
  expect(() => platform.onSchedule(DAILY, "totals")).toThrow("--day is required");
  expect(() => platform.onSchedule(DAILY, "total", { day: "2026-03-02" })).toThrow("there is no job total");
});

test("synthesis checks the triggers of a folder's pipeline", () => {
  const platform = new Platform(newStack(), "Shoal", {
    jobs: sqlFolder("nightly", { a: "SELECT $day AS day", b: "FROM a" }),
  });
  expect(platform.onSchedule(DAILY, "nightly", { day: "2026-03-02" })).toBeDefined();
  expect(() => platform.onSchedule(DAILY, "nightly")).toThrow("--day is required");
});

test("synthesis refuses a script whose statements cannot be read", () => {
  const jobs = newFile("totals.sql", "-- Totals\nCREATE TABEL totals AS FROM sales");
  expect(() => new Platform(newStack(), "Shoal", { jobs })).toThrow(/totals.sql:2:8: syntax error/);
});
