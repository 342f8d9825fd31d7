import { Duration, RemovalPolicy } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import * as s3 from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { RESUMABLE_DAYS } from "../lib/runs/attempts.js";

/** Everything that Shoal writes is under one of these. */
export const OWN_PREFIXES = ["tables/", "catalog/", "runs/", "shuffle/", "uploads/"] as const;

const CLEAN_UP_AFTER = Duration.days(RESUMABLE_DAYS + 2);

export function createLakeBucket(scope: Construct, encryptionKey: IKey | undefined): s3.Bucket {
  const bucket = new s3.Bucket(scope, "Lake", {
    // A replaced file stays readable, by its version id, for a job that is using it.
    versioned: true,
    ...(encryptionKey ? { encryptionKey, bucketKeyEnabled: true } : { encryption: s3.BucketEncryption.S3_MANAGED }),
    blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [
      {
        abortIncompleteMultipartUploadAfter: CLEAN_UP_AFTER,
        noncurrentVersionExpiration: CLEAN_UP_AFTER,
        expiredObjectDeleteMarker: true,
      },
      // Nothing reads these by version id, so deleted versions can expire soon.
      ...["shuffle/", "uploads/"].map((prefix) => ({
        prefix,
        expiration: CLEAN_UP_AFTER,
        noncurrentVersionExpiration: Duration.days(1),
      })),
    ],
  });
  // The bucket's own `eventBridgeEnabled` would deploy a further function to do this.
  const resource = bucket.node.defaultChild as s3.CfnBucket;
  resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } };
  return bucket;
}
