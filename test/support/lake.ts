import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { defineJob, openLake, type RunOptions, range, type Write } from "shoal";
import { newFolder } from "./files.js";

/** Set by the LocalStack suite, which runs some of the engine's tests on S3. */
const bucket = process.env.SHOAL_TEST_BUCKET;

export function newLake() {
  const location = bucket ? `s3://${bucket}/${randomUUID()}` : newFolder();
  const lake = openLake(location);
  return {
    ...lake,
    location,
    objects: (prefix: string) => objectsUnder(`${location}/${prefix}`),
    object: (key: string) => objectAt(`${location}/${key}`),
    /** Runs a job that is just these writes. */
    write: (writes: Write | Write[], options?: RunOptions) =>
      lake.run(defineJob({ name: "test", build: () => writes }), {}, options),
  };
}

/** No rows. The first task to make them waits for `rival`, which so commits after the job was planned. */
export function meddler(rival: () => Promise<unknown>) {
  let done: Promise<unknown>;
  const run = async () => {
    done ??= rival();
    await done;
  };
  return range("id", 1).mapBatches({ input: {}, output: { one: "int" }, run });
}

/** What another reader would see there, by its own means. */
async function objectsUnder(location: string) {
  if (bucket) {
    const { ListObjectsV2Command, S3Client } = await import("@aws-sdk/client-s3");
    const Prefix = location.slice(`s3://${bucket}/`.length);
    const { Contents = [] } = await new S3Client().send(new ListObjectsV2Command({ Bucket: bucket, Prefix }));
    return Contents.map(({ Key = "" }) => Key.slice(Prefix.length));
  }
  const names = existsSync(location) ? readdirSync(location, { recursive: true, encoding: "utf8" }) : [];
  return names
    .filter((name) => statSync(join(location, name)).isFile())
    .map((name) => name.replaceAll(sep, "/"))
    .sort();
}

async function objectAt(location: string) {
  if (!bucket) return readFileSync(location);
  const { GetObjectCommand, S3Client } = await import("@aws-sdk/client-s3");
  const { Body } = await new S3Client().send(
    new GetObjectCommand({ Bucket: bucket, Key: location.slice(`s3://${bucket}/`.length) }),
  );
  return Buffer.from((await Body?.transformToByteArray()) ?? []);
}
