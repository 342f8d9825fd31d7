import { randomUUID } from "node:crypto";
import { afterAll } from "vitest";
import { MemoryS3, type MemoryS3Options } from "../../scripts/memory-s3/server.js";
import { childEnvironment } from "./emulator.js";

/** Starts an in-memory S3 for the test file, and points this process and its children at it, and at nothing else. */
export async function useMemoryS3(options?: MemoryS3Options) {
  const s3 = await MemoryS3.start(options);
  afterAll(() => s3.stop());
  const environment = childEnvironment(s3.endpoint);
  for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
  Object.assign(process.env, environment);
  const newBucket = () => {
    const name = randomUUID();
    return { name, location: `s3://${name}`, bucket: s3.createBucket(name) };
  };
  return { s3, newBucket };
}
