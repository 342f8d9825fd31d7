import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as Lambda from "@aws-sdk/client-lambda";
import { GetExecutionHistoryCommand, SFNClient } from "@aws-sdk/client-sfn";
import { expect, onTestFinished, test } from "vitest";
import { newFile, newFolder, ROOT } from "../../support/files.js";
import { deployRecording } from "../support/calls.js";
import { switchSchedule } from "../support/schedule.js";
import { eventually, openStack, unique } from "../support/stack.js";

/** A copy outside this project, with links in place of `npm install`. */
function installExample() {
  const project = newFolder();
  cpSync(join(ROOT, "examples", "sales"), project, {
    recursive: true,
    filter: (path) => !path.endsWith("node_modules"),
  });
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(project, "package.json"), "utf8"));
  mkdirSync(join(project, "node_modules", "@types"), { recursive: true });
  for (const name of [".bin", ...Object.keys({ ...dependencies, ...devDependencies })])
    symlinkSync(name === "shoal" ? ROOT : join(ROOT, "node_modules", name), join(project, "node_modules", name));
  return project;
}

const EVERY_MINUTE = "cron(* * * * ? *)";

/** What a user would add for a job in SQL. */
function withSqlJob(project: string) {
  const script = `CREATE OR REPLACE TABLE shop_totals PARTITIONED BY (due) AS
    SELECT $day AS due, shop, sum(price) AS revenue FROM sales GROUP BY shop`;
  writeFileSync(join(project, "shop-totals.sql"), script);
  const app = readFileSync(join(project, "app.ts"), "utf8").replace('jobs: "jobs.ts"', 'jobs: "."');
  const schedule = `platform.onSchedule(Schedule.expression("${EVERY_MINUTE}"), "shop-totals", { day: yesterday });`;
  writeFileSync(join(project, "app.ts"), app + schedule);
  return project;
}

await deployRecording(
  { endpoint: process.env.AWS_ENDPOINT_URL },
  { cwd: withSqlJob(installExample()), context: { catalog: "false" } },
);
await switchSchedule(EVERY_MINUTE, false);
const stack = await openStack("Sales", "examples/sales/jobs.ts");

const uploadSales = (shop: string) =>
  stack.upload(`inbox/tables/sales/${shop}.csv`, `day,shop,price\n2026-03-02,${shop},2.50\n2026-03-02,${shop},1.25\n`);

test("the example project loads an upload, and adds it up with its own job", async () => {
  const shop = unique("vigo");
  await uploadSales(shop);
  expect(await stack.endedRuns(shop, 1)).toMatchObject([{ job: "ingest", status: "succeeded" }]);
  await stack.json("run", "daily-totals", "--day", "2026-03-02");
  const totals = await stack.query(`SELECT sales::INT AS sales, revenue FROM daily_totals WHERE shop = '${shop}'`);
  expect(totals).toEqual([{ sales: 2, revenue: 3.75 }]);
});

test("a job in SQL starts from its schedule, and writes its table", async () => {
  const shop = unique("lugo");
  await uploadSales(shop);
  await stack.endedRuns(shop, 1);
  await switchSchedule(EVERY_MINUTE, true);
  onTestFinished(() => switchSchedule(EVERY_MINUTE, false));
  await eventually(async () => {
    const runs = await stack.runsAbout('"job":"shop-totals"');
    const { trigger, params } = runs.find(({ status }) => status === "succeeded") ?? {};
    expect(trigger).toBe("schedule");
    expect(await stack.query(`FROM shop_totals WHERE shop = '${shop}'`)).toEqual([
      { due: params.day, shop, revenue: 3.75 },
    ]);
  });
});

test("shoal sql runs a script on the stack, with an uploaded file, and a SELECT too", async () => {
  const table = unique("pets");
  const input = newFile("pets.csv", "name,legs\ncat,4\nhen,2\ndog,4\n");
  const script = `CREATE TABLE ${table} AS FROM read_files($input); SELECT count(*) AS pets FROM ${table}`;
  expect(await stack.json("sql", script, "--param", `input=${input}`)).toMatchObject({
    outputs: [{ table, rows: 3 }],
    rows: [{ pets: 3 }],
    cost: { billed: true },
  });
  const select = `SELECT legs, count(*) AS pets FROM ${table} GROUP BY legs ORDER BY legs`;
  expect(await stack.json("sql", select, "--partitions", "2")).toEqual([
    { legs: 2, pets: 1 },
    { legs: 4, pets: 2 },
  ]);
  expect(await stack.runsAbout(select)).toMatchObject([{ job: "sql", status: "succeeded", outputs: [] }]);
});

test("an upload outside any table's folder gives a failed run that says so", async () => {
  const key = `inbox/tables/${unique("stray")}.csv`;
  await stack.upload(key, "");
  const [{ error }] = await stack.endedRuns(key, 1);
  expect(error.message).toContain("must be put in a further folder");
});

// On this stack, because it would hold up the other tests on theirs.
test("a run whose functions are throttled waits its turn", async () => {
  const lambda = new Lambda.LambdaClient();
  const { Functions } = await lambda.send(new Lambda.ListFunctionsCommand());
  const { FunctionName } = Functions.find((one) => one.Handler === "index.plan" && /^Sales/.test(one.FunctionName));
  await lambda.send(new Lambda.PutFunctionConcurrencyCommand({ FunctionName, ReservedConcurrentExecutions: 0 }));
  const shop = unique("throttled");
  try {
    await uploadSales(shop);
    await eventually(async () => {
      const [{ runId }] = await stack.runsAbout(shop);
      const { events } = await new SFNClient().send(
        new GetExecutionHistoryCommand({ executionArn: stack.executionOf(runId) }),
      );
      expect(JSON.stringify(events)).toContain("TooManyRequestsException");
    });
  } finally {
    await lambda.send(new Lambda.DeleteFunctionConcurrencyCommand({ FunctionName }));
  }
  expect(await stack.endedRuns(shop, 1)).toMatchObject([{ status: "succeeded" }]);
});
