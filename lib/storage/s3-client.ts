import { S3Client } from "@aws-sdk/client-s3";

let client: S3Client | undefined;

/** One for the process, so that its connections outlive a task. */
export function s3Client(): S3Client {
  client ??= new S3Client({
    followRegionRedirects: true,
    maxAttempts: 6,
    // S3 sends no checksum with a part of an object, and some other servers refuse the SDK's checksummed uploads.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  });
  return client;
}
