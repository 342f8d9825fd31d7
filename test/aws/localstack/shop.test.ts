import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SFNClient, StopExecutionCommand } from "@aws-sdk/client-sfn";
import { expect, test } from "vitest";
import { actualTables, expectedTables, generateShop } from "../../shop/support.js";
import { newFolder } from "../../support/files.js";
import { deployRecording } from "../support/calls.js";
import { eventually, openStack } from "../support/stack.js";

const endpoint = process.env.AWS_ENDPOINT_URL;
await deployRecording({ endpoint }, { app: "node --import tsx test/aws/support/shop-app.ts" });
const stack = await openStack("Shop", "examples/shop");

const runsOf = async (trigger: string) => stack.runsAbout(`"trigger":"${trigger}"`);

async function notices() {
  const response = await fetch(endpoint, {
    method: "POST",
    headers: { "content-type": "application/x-amz-json-1.0", "x-amz-target": "AmazonSQS.ReceiveMessage" },
    body: JSON.stringify({ QueueUrl: stack.outputs.Notices, MaxNumberOfMessages: 10, VisibilityTimeout: 0 }),
  });
  return ((await response.json()).Messages ?? []).map(({ Body }) => JSON.parse(Body));
}

test("fed by upload, four files at once and after a kill, the shop's tables equal one computation over all its input", async () => {
  const input = newFolder();
  await generateShop(input, { clicks: 500, customers: 60, seed: 3, days: 3 });
  rmSync(join(input, "changes", "2025-01-03.csv"));
  const upload = (path: string) => stack.upload(`inbox/${path}`, readFileSync(join(input, path)));
  await stack.upload("after.csv", "n\n1\n");

  // The first run is killed once it has loaded its file. The next takes up the rows that it left.
  await upload("clicks/2025-01-01.jsonl.gz");
  const { runId } = await eventually(async () => {
    const [run] = await runsOf("upload");
    expect(run.steps[1]).toMatchObject({ name: "load-clicks", status: "succeeded" });
    return run;
  });
  await new SFNClient().send(new StopExecutionCommand({ executionArn: stack.executionOf(runId) }));
  const paths = [
    "clicks/2025-01-02.jsonl.gz",
    "clicks/2025-01-03.jsonl.gz",
    "changes/2025-01-01.csv",
    "changes/2025-01-02.csv",
  ];
  await Promise.all(paths.map(upload));

  // They take turns, so each has a wait of its own.
  const ended = async () => (await runsOf("upload")).filter(({ status }) => status !== "running");
  for (const count of [2, 3, 4])
    await eventually(async () => expect((await ended()).length).toBeGreaterThanOrEqual(count));
  const runs = await stack.endedRuns('"trigger":"upload"', 5);
  expect(runs.filter((run) => run.runId !== runId).map(({ status, error }) => error?.message ?? status)).toEqual(
    Array(4).fill("succeeded"),
  );
  expect(await actualTables(stack)).toEqual(await expectedTables(input));

  // Once for each run of the pipeline, and not for its steps.
  const successes = runs.filter(({ status }) => status === "succeeded").length;
  const followers = await stack.endedRuns('"trigger":"success"', successes);
  expect(followers).toMatchObject(Array(successes).fill({ job: "ingest", status: "succeeded" }));
}, 400_000);

test("a failure is sent to the topic once, with the job, the cause and a command", async () => {
  await stack.upload("inbox/clicks/broken.jsonl", '{"event_id": null, "action": "view"}\n{"event_id": 1}\n');
  const { runId } = (await stack.endedRuns("broken.jsonl", 2)).find(({ steps }) => steps);
  const notice = {
    job: "shop",
    cause: expect.stringMatching(/^step load-clicks failed: .*check readable/s),
    command: `shoal status ${runId} --stack Shop`,
  };
  await eventually(async () => expect(await notices()).not.toEqual([]));
  expect(await notices()).toMatchObject([notice]);
});
