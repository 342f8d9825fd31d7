import { defineJob, openLake, readCsv } from "shoal";
import { expect, test } from "vitest";
import { newFolder } from "../support/files.js";
import { mockAws } from "./mock-aws.js";

await mockAws(() => [403, ""]);

test("a job that is denied another bucket is told how to be granted it", async () => {
  const build = () => readCsv("s3://other/a.csv", { columns: { n: "int" } }).writeTable("copy");
  await expect(openLake(newFolder()).run(defineJob({ name: "copy", build }))).rejects.toThrow(
    /s3:\/\/other\/a\.csv: access denied.*grantRead/,
  );
});
