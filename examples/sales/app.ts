import { App, Stack } from "aws-cdk-lib";
import { Schedule } from "aws-cdk-lib/aws-events";
import { Platform, scheduledTime, uploaded } from "shoal/cdk";

const stack = new Stack(new App(), "Sales");

const platform = new Platform(stack, "Shoal", {
  jobs: "jobs.ts",
  databaseName: "sales",
  // LocalStack has no Glue: deploy there with --context catalog=false.
  catalog: stack.node.tryGetContext("catalog") !== "false",
});

// A file such as inbox/tables/sales/monday.csv is added to the table "sales", by the built-in job.
platform.onUpload("inbox/tables/", "ingest", { input: [uploaded.url], table: uploaded.folder(), mode: "append" });

const yesterday = scheduledTime({ offset: { days: -1 }, format: "YYYY-MM-DD", timeZone: "Europe/Madrid" });
platform.onSchedule(Schedule.cron({ hour: "3", minute: "0" }), "daily-totals", { day: yesterday }, { maxCost: 1 });
