import { ListObjectVersionsCommand, type ObjectVersion } from "@aws-sdk/client-s3";
import { assertDefined, unique } from "../base/collections.js";
import { awsFault } from "../storage/aws-errors.js";
import { s3Client } from "../storage/s3-client.js";
import type { CreatedObject } from "./events.js";

/** One version of an uploaded object. */
export interface Arrival {
  readonly key: string;
  readonly bytes: number;
  readonly etag: string;
  /** "null" in a bucket without versioning. */
  readonly versionId: string;
  /** Milliseconds since 1970, and greater for each later version of the key. */
  readonly modified: number;
  /** False once it has been replaced or deleted. */
  readonly isLatest: boolean;
}

const LONGEST_KEY = 1024;

/** The version that an event is about, if it still exists. */
export async function findArrival(bucket: string, object: CreatedObject): Promise<Arrival | undefined> {
  // An encoded key can be longer than S3 lets one be.
  for (const key of readingsOf(object.key).filter((reading) => Buffer.byteLength(reading) <= LONGEST_KEY)) {
    const [version, ...older] = await versionsFrom(bucket, key, object);
    if (!version) continue;
    const stamp = assertDefined(version.LastModified).getTime();
    // S3 tells the time in whole seconds, but lists versions in order.
    const tied = older.filter((other) => other.LastModified?.getTime() === stamp).length;
    return {
      key,
      bytes: assertDefined(version.Size),
      etag: assertDefined(version.ETag),
      versionId: assertDefined(version.VersionId),
      modified: stamp + tied,
      isLatest: assertDefined(version.IsLatest),
    };
  }
  return undefined;
}

/** The keys that an event may mean. AWS does not say whether its key is raw, percent-encoded or form-encoded. */
function readingsOf(key: string): string[] {
  try {
    return unique([key, decodeURIComponent(key), decodeURIComponent(key.replaceAll("+", " "))]);
  } catch {
    return [key];
  }
}

/** The event's version of a key, and then those before it. Only the newest thousand are looked at. */
async function versionsFrom(bucket: string, key: string, object: CreatedObject): Promise<ObjectVersion[]> {
  const { Versions = [] } = await s3Client()
    .send(new ListObjectVersionsCommand({ Bucket: bucket, Prefix: key }))
    .catch((error) => {
      throw awsFault(`list the versions of s3://${bucket}/${key}`, error);
    });
  const versions = Versions.filter((version) => version.Key === key);
  const { etag, "version-id": versionId } = object;
  const at = versions.findIndex((version) =>
    versionId ? version.VersionId === versionId : version.ETag === `"${etag}"`,
  );
  return at < 0 ? [] : versions.slice(at);
}
