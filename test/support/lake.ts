import { randomUUID } from "node:crypto";
import { defineJob, openLake, type RunOptions, type Write } from "shoal";
import { newFolder } from "./files.js";

/** Set by the LocalStack suite, which runs the engine's tests on S3. */
const bucket = process.env.SHOAL_TEST_BUCKET;
export const onS3 = bucket !== undefined;

export function newLake() {
  const location = bucket ? `s3://${bucket}/${randomUUID()}` : newFolder();
  const lake = openLake(location);
  return {
    ...lake,
    location,
    /** Runs a job that is just these writes. */
    write: (writes: Write | Write[], options?: RunOptions) =>
      lake.run(defineJob({ name: "test", build: () => writes }), {}, options),
  };
}
