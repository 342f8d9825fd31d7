import { App, Stack } from "aws-cdk-lib";
import { Schedule } from "aws-cdk-lib/aws-events";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { splitS3 } from "../lib/storage/stores.js";
import { readContext } from "./context.js";
import { Platform, scheduledTime, uploaded } from "./index.js";

const app = new App();
const context = readContext(app);
const stack = new Stack(app, "Shoal", { description: "Shoal: data jobs with no cluster" });
const platform = new Platform(stack, "Platform", { ...context, databaseName: context.database });
const { requests = [], secrets = [], "taxi-schedule": taxiSchedule, "aemet-secret": aemetSecret } = context;

const input = [uploaded.url];
platform.onUpload("inbox/tables/", "ingest", { input, table: uploaded.folder(), mode: "append" });
platform.onUpload("inbox/taxi/", "taxi-ingest", { input, mode: "append" });
platform.onUpload("inbox/aemet/", "aemet-ingest", { input });

for (const job of requests) platform.onRequest(job);

for (const name of new Set(secrets.concat(aemetSecret ?? [])))
  platform.grantSecret(Secret.fromSecretNameV2(stack, `Secret ${name}`, name));

for (const [at, { bucket, key }] of (context.destinations ?? []).map(splitS3).entries())
  platform.grantWrite(Bucket.fromBucketName(stack, `Destination ${at}`, bucket), key);

if (taxiSchedule) {
  const at = scheduledTime({ timeZone: "America/New_York" });
  for (const job of ["taxi-routes", "taxi-areas"]) platform.onSchedule(taxiSchedule, job, { at });
}

if (aemetSecret) {
  platform.onSchedule(Schedule.cron({ hour: "6", minute: "0" }), "aemet-fetch", {
    kind: "daily",
    // A day's records may be published late, and fetching them again is idempotent.
    lastDays: 10,
    to: scheduledTime({ format: "YYYY-MM-DD" }),
    apiKey: `aws:${aemetSecret}`,
  });
}
