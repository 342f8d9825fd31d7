import { Size } from "aws-cdk-lib";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Platform, uploaded } from "shoal/cdk";
import { expect, test } from "vitest";
import { newStack, propertiesOf, templateOf } from "./synth.js";

test("a platform takes an existing bucket, a module of jobs and its own sizes, and can do without Glue", () => {
  const stack = newStack();
  const platform = new Platform(stack, "Shoal", {
    bucket: Bucket.fromBucketName(stack, "Lake", "my-lake"),
    jobs: "examples/sales/jobs.ts",
    memory: Size.mebibytes(3008),
    disk: Size.gibibytes(1),
    concurrency: 8,
    catalog: false,
  });
  for (const table of ["a", "b"]) platform.onUpload("in/", "ingest", { input: [uploaded.url], table });
  const template = templateOf(stack);

  expect(template.Outputs.LakeBucket.Value).toBe("my-lake");
  expect(JSON.stringify(template)).not.toMatch(/AWS::S3::Bucket|Custom::|glue/i);
  // The planner hands the Map its limit, so that the steps of a pipeline can share it.
  expect(JSON.stringify(template)).toContain('MaxConcurrencyPath\\":\\"$.concurrency');
  const plan = propertiesOf(template, "AWS::Lambda::Function").find(({ Handler }) => Handler === "index.plan");
  expect(plan.Environment.Variables.SHOAL_CONCURRENCY).toBe("8");
  // Two for uploads, one for requests, and one for executions that are stopped.
  expect(propertiesOf(template, "AWS::Events::Rule")).toHaveLength(4);
  expect(propertiesOf(template, "AWS::Lambda::Function").find(({ Handler }) => Handler === "index.work")).toMatchObject(
    {
      MemorySize: 3008,
      EphemeralStorage: { Size: 1024 },
      Environment: { Variables: { SHOAL_LAKE: "s3://my-lake", SHOAL_MEMORY_MB: "3008", SHOAL_DISK_MB: "1024" } },
    },
  );
});
