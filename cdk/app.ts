import { App, Stack } from "aws-cdk-lib";
import { readContext } from "./context.js";
import { Platform, scheduledTime, uploaded } from "./index.js";

const app = new App();
const { database, requests = [], "taxi-schedule": taxiSchedule, ...props } = readContext(app);
const stack = new Stack(app, "Shoal", { description: "Shoal: data jobs with no cluster" });
const platform = new Platform(stack, "Platform", { ...props, databaseName: database });

platform.onUpload("inbox/taxi/", "taxi-ingest", { input: [uploaded.url], mode: "append" });

if (taxiSchedule) {
  const at = scheduledTime({ timeZone: "America/New_York" });
  for (const job of ["taxi-routes", "taxi-areas"]) platform.onSchedule(taxiSchedule, job, { at });
}

for (const job of requests) platform.onRequest(job);
