import { randomUUID } from "node:crypto";
import { CreateBucketCommand, PutBucketVersioningCommand, S3Client } from "@aws-sdk/client-s3";
import { deployRecording } from "../support/calls.js";
import { switchSchedule, TAXI_SCHEDULE } from "../support/schedule.js";
import { openSuite } from "../support/suite.js";

export default () =>
  openSuite("localstack", async (emulator) => {
    // LocalStack has no Glue.
    const context = {
      "shoal:catalog": "false",
      "shoal:jobs": "test/aws/support/jobs.ts",
      "shoal:requests": "copy",
      "shoal:destinations": "s3://partner/out/",
      "shoal:secrets": "test-key",
      "shoal:taxi-schedule": TAXI_SCHEDULE,
    };
    await deployRecording(emulator, { context });
    await switchSchedule(TAXI_SCHEDULE, false);
    process.env.SHOAL_TEST_BUCKET = await newVersionedBucket();
  });

async function newVersionedBucket() {
  const s3 = new S3Client();
  const Bucket = `engine-${randomUUID()}`;
  await s3.send(new CreateBucketCommand({ Bucket }));
  await s3.send(new PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status: "Enabled" } }));
  return Bucket;
}
