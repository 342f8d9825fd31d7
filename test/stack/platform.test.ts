import { join } from "node:path";
import { pathToFileURL } from "node:url";
import validateDefinition from "asl-validator";
import { Schedule } from "aws-cdk-lib/aws-events";
import { Key } from "aws-cdk-lib/aws-kms";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Topic } from "aws-cdk-lib/aws-sns";
import { AwsSolutionsChecks } from "cdk-nag";
import { Platform, scheduledTime, uploaded } from "shoal/cdk";
import { describe, expect, test, vi } from "vitest";
import { RESUMABLE_DAYS } from "../../dist/lib/runs/attempts.js";
import { ACCOUNT, REGION } from "../../scripts/emulators/index.js";
import { rolesIn } from "../aws/support/roles.js";
import { mockAws } from "./mock-aws.js";
import { bundleOf, newStack, propertiesOf, templateOf } from "./synth.js";

const stack = newStack();
const platform = new Platform(stack, "Shoal", { encryptionKey: new Key(stack, "Key", { enableKeyRotation: true }) });
platform.onUpload("inbox/taxi/", "taxi-ingest", { input: [uploaded.url], mode: "append" });
platform.onSchedule(Schedule.expression("rate(1 day)"), "taxi-routes", { at: scheduledTime() });
platform.onRequest("taxi-areas");
platform.onSuccess("taxi-ingest", "taxi-grid");
platform.notify(new Topic(stack, "Failures", { enforceSSL: true }));
platform.grantRead(Bucket.fromBucketName(stack, "Granted", "granted"), "open/");
platform.grantWrite(Bucket.fromBucketName(stack, "Partner", "partner"), "out/");
platform.grantSecret(Secret.fromSecretNameV2(stack, "Secret", "api-key"));
const template = templateOf(stack);

const arn = (service: string, resource: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;
const NAMES = {
  "AWS::S3::Bucket": "lake",
  "AWS::KMS::Key": "k",
  "AWS::StepFunctions::StateMachine": arn("states", "stateMachine:Run"),
};
const roles = rolesIn(template, (id) => {
  const { Type, Properties } = template.Resources[id];
  return NAMES[Type] ?? Properties.Handler?.replace("index.", "") ?? id;
});
const definition = JSON.parse(
  roles.resolve(propertiesOf(template, "AWS::StepFunctions::StateMachine")[0].DefinitionString),
);

// The emulator suites check each call that the functions really make.
describe("permissions", () => {
  const s3 = (path: string) => `arn:aws:s3:::${path}`;
  const FUNCTIONS = ["plan", "work", "commit", "steps", "trigger"];

  test.each([
    ["stateMachine", "states:StartExecution", arn("states", "stateMachine:Run")],
    ["stateMachine", "states:DescribeExecution", arn("states", "execution:Run:child")],
    ["stateMachine", "states:DescribeExecution", arn("states", `execution:Run/${definition.States.Tasks.Label}:child`)],
    ["stateMachine", "states:StopExecution", arn("states", `execution:Run/${definition.States.Tasks.Label}:child`)],
    ["stateMachine", "states:StopExecution", arn("states", "execution:Run:step-1")],
    ...["states:DescribeExecution", "states:StopExecution"].map((action) => [
      "stateMachine",
      action,
      arn("states", `execution:Run/${definition.States.Steps.Label}:child`),
    ]),
    ...["events:PutRule", "events:PutTargets", "events:DescribeRule"].map((action) => [
      "stateMachine",
      action,
      arn("events", "rule/StepFunctionsGetEventsForStepFunctionsExecutionRule"),
    ]),
    ...["steps", "trigger"].flatMap((name) => [
      [name, "states:DescribeExecution", arn("states", "execution:Run:step-1")],
      [name, "events:PutEvents", arn("events", "event-bus/default")],
    ]),
    ["stateMachine", "s3:GetObject", s3("lake/shuffle/run/queues/1-0-0.json")],
    ["stateMachine", "kms:Decrypt", arn("kms", "key/k")],
    ...["plan", "work", "commit", "steps"].map((name) => [
      "stateMachine",
      "lambda:InvokeFunction",
      arn("lambda", `function:${name}`),
    ]),
    ...FUNCTIONS.flatMap((name) => [
      [name, "s3:ListBucket", s3("lake")],
      [name, "kms:Decrypt", arn("kms", "key/k")],
      [name, "kms:GenerateDataKey", arn("kms", "key/k")],
    ]),
    ...["plan", "work"].flatMap((name) => [
      [name, "s3:GetObject", s3("granted/open/a.csv")],
      [name, "s3:ListBucket", s3("granted")],
    ]),
    ["work", "secretsmanager:GetSecretValue", arn("secretsmanager", "secret:api-key-Suffix")],
    ["commit", "s3:PutObject", s3("partner/out/a.csv")],
    ["commit", "s3:AbortMultipartUpload", s3("partner/out/a.csv")],
    ["work", "lambda:InvokeFunction", arn("lambda", "function:work")],
    // To finish a commit that was left half done.
    ["plan", "s3:PutObject", s3("lake/tables/t/part.parquet")],
    ["plan", "s3:DeleteObject", s3("lake/tables/t/part.parquet")],
    ["plan", "s3:PutObject", s3("lake/catalog/t/manifests/1.json")],
    // To give up what lost a race.
    ["work", "s3:AbortMultipartUpload", s3("lake/tables/t/part.parquet")],
    ["commit", "s3:AbortMultipartUpload", s3("lake/tables/t/part.parquet")],
  ])("%s may %s on %s", async (actor, action, resource) => {
    expect(await roles.allows(actor, action, resource)).toBe(true);
  });

  test.each([
    ...FUNCTIONS.flatMap((name) => [
      [name, "s3:PutObject", s3("lake/inbox/taxi/a.csv")],
      [name, "s3:DeleteObjectVersion", s3("lake/tables/t/part.parquet")],
      [name, "s3:GetObject", s3("other/a.csv")],
      [name, "s3:PutObject", s3("other/tables/a.csv")],
      [name, "s3:ListBucket", s3("other")],
    ]),
    ["work", "s3:PutObject", s3("lake/catalog/t/manifests/1.json")],
    ["work", "s3:DeleteObject", s3("lake/tables/t/part.parquet")],
    ["work", "s3:GetObject", s3("granted/closed/a.csv")],
    ["work", "s3:PutObject", s3("granted/open/a.csv")],
    ["work", "s3:PutObject", s3("partner/out/a.csv")],
    ["commit", "s3:PutObject", s3("partner/a.csv")],
    ["work", "lambda:InvokeFunction", arn("lambda", "function:commit")],
    ["work", "glue:UpdateTable", arn("glue", "table/shoal/t")],
    ["work", "states:StartExecution", arn("states", "stateMachine:Run")],
    ["work", "secretsmanager:GetSecretValue", arn("secretsmanager", "secret:other-Suffix")],
    ["plan", "secretsmanager:GetSecretValue", arn("secretsmanager", "secret:api-key-Suffix")],
    ["commit", "glue:UpdateTable", arn("glue", "table/other/t")],
    ["commit", "glue:DeleteTable", arn("glue", "table/other/t")],
    ...["plan", "work", "commit"].map((name) => [name, "events:PutEvents", arn("events", "event-bus/default")]),
    ["steps", "states:DescribeExecution", arn("states", "execution:Other:run-1")],
    ["stateMachine", "events:PutRule", arn("events", "rule/other")],
    ["trigger", "s3:GetObject", s3("lake/tables/t/part.parquet")],
  ])("%s may not %s on %s", async (actor, action, resource) => {
    expect(await roles.allows(actor, action, resource)).toBe(false);
  });
});

test("cdk-nag finds only what has a reason", () => {
  const reasons = [
    [/^AwsSolutions-L1$/, "Node 24 is supported until April 2028; that Lambda offers Node 26 is unconfirmed"],
    [/^AwsSolutions-S1$/, "Access logs need a second bucket, and would record every shuffle read"],
    [/^AwsSolutions-SF1$/, "Each execution keeps its history, and the lake each run's record"],
    [/^AwsSolutions-SF2$/, "X-Ray is billed for each task, and task results hold the timings"],
    [
      /^AwsSolutions-IAM5\[Resource::(<ShoalLake\w+\.Arn>|arn:.*:s3:::(granted|partner|<ShoalLake\w+>))\//,
      "Keys are made at run time",
    ],
    [/^AwsSolutions-IAM5\[Resource::.*:table\/shoal\/\*\]$/, "Jobs name their own tables"],
    [/^AwsSolutions-IAM5\[Resource::.*:execution:/, "Step Functions names the Map's executions"],
    [
      /^AwsSolutions-IAM5\[Resource::<ShoalFunctions\w+\.Arn>:\*\]$/,
      "The CDK lets a function's versions be invoked too",
    ],
  ];
  const findings = new AwsSolutionsChecks().validateScope(stack).violations.map(({ ruleName }) => ruleName);
  expect(findings.filter((finding) => !reasons.some(([rule]) => rule.test(finding)))).toEqual([]);
  expect(reasons.filter(([rule]) => !findings.some((finding) => rule.test(finding)))).toEqual([]);
});

describe("the state machine", () => {
  const { Tasks, Steps, ...others } = definition.States;
  const states = { ...others, ...Tasks.ItemProcessor.States, ...Steps.ItemProcessor.States };
  const calls = Object.values(states).filter(({ Resource }) => Resource?.endsWith("lambda:invoke"));

  test("is valid", () => {
    expect(validateDefinition(definition).errors).toEqual([]);
  });

  test("runs tasks as executions of their own, which leaves them out of its history", () => {
    expect(definition.States.Tasks.ItemProcessor.ProcessorConfig).toEqual({
      Mode: "DISTRIBUTED",
      ExecutionType: "STANDARD",
    });
  });

  test("keeps only each function's own answer, without what Lambda's API adds", () => {
    expect(calls.map(({ OutputPath, ResultPath }) => OutputPath === "$.Payload" || ResultPath === null)).toEqual(
      Array(9).fill(true),
    );
  });

  test("retries each throttled call for hours, with jitter", () => {
    for (const { Retry } of calls) {
      const rule = Retry.find(({ ErrorEquals }) => /TooManyRequests|States\.ALL/.test(ErrorEquals));
      expect(rule.JitterStrategy).toBe("FULL");
      expect((rule.MaxAttempts * rule.MaxDelaySeconds) / 2).toBeGreaterThan(4 * 3600);
    }
  });
});

test("the bucket outlives the stack, and keeps a run's leavings for longer than it can be resumed", () => {
  const bucket = Object.values(template.Resources).find(({ Type }) => Type === "AWS::S3::Bucket");
  expect(bucket).toMatchObject({ DeletionPolicy: "Retain", UpdateReplacePolicy: "Retain" });
  const [all, ...byPrefix] = bucket.Properties.LifecycleConfiguration.Rules;
  expect(byPrefix.map(({ Prefix }) => Prefix)).toEqual(["shuffle/", "uploads/"]);
  const days = [
    all.AbortIncompleteMultipartUpload.DaysAfterInitiation,
    all.NoncurrentVersionExpiration.NoncurrentDays,
    ...byPrefix.map((rule) => rule.ExpirationInDays),
  ];
  expect(Math.min(...days)).toBeGreaterThan(RESUMABLE_DAYS);
});

test("an event that cannot be delivered, or handled, goes to the dead-letter queue", () => {
  const queue = { "Fn::GetAtt": [stack.getLogicalId(platform.deadLetterQueue.node.defaultChild), "Arn"] };
  const targets = propertiesOf(template, "AWS::Events::Rule").flatMap(({ Targets }) => Targets);
  expect(targets.map((target) => target.DeadLetterConfig.Arn)).toEqual(Array(6).fill(queue));
  const trigger = propertiesOf(template, "AWS::Lambda::Function").find(({ Handler }) => Handler === "index.trigger");
  expect(trigger.DeadLetterConfig.TargetArn).toEqual(queue);
});

describe("the bundle", async () => {
  const bundle = bundleOf(stack);
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  let readStatus = 200;
  await mockAws(({ method }) => [method === "GET" ? readStatus : 200, ""]);

  test("is under 250 MB, with DuckDB for Linux on x86-64", () => {
    expect(bundle.bytes).toBeLessThan(250e6);
    expect(bundle.bindings).toEqual({ "node-bindings-linux-x64": "ELF x86-64" });
  });

  test.each([
    ["JobError", 404],
    ["TransientError", 501],
  ])("keeps the name %s, and logs the run and the task", async (name, status) => {
    vi.stubEnv("SHOAL_LAKE", "s3://lake");
    readStatus = status;
    const { work } = await import(pathToFileURL(join(bundle.folder, "index.mjs")).href);
    await expect(work({ runId: "r", attempt: 1, stage: 2, item: { task: 3 } })).rejects.toMatchObject({ name });
    expect(logged).toHaveBeenLastCalledWith(expect.objectContaining({ runId: "r", stage: 2, task: 3, error: name }));
  });
});

describe("refused at synthesis", () => {
  const input = [uploaded.url];
  const daily = Schedule.expression("rate(1 day)");

  test.each(["tables/", "tables/trips/", "runs/", "shuffle/", "uploads/", "catalog/", "inbox/", "inbox/requests/a/"])(
    "watching %s",
    (prefix) => expect(() => platform.onUpload(prefix, "taxi-ingest", { input })).toThrow("is Shoal's own"),
  );

  test.each(["", "/", "t", "inbox/a b/"])('watching "%s"', (prefix) => {
    expect(() => platform.onUpload(prefix, "taxi-ingest", { input })).toThrow("give a folder");
  });

  test.each([
    ["there is no job taxi-injest", () => platform.onUpload("in/", "taxi-injest", { input })],
    ["--input is required", () => platform.onUpload("in/", "taxi-ingest", {})],
    ["has no parameter tabel", () => platform.onRequest("taxi-ingest", { tabel: "trips" })],
    ["only for an upload", () => platform.onSchedule(daily, "taxi-ingest", { input })],
    ["only for a schedule", () => platform.onUpload("in/", "taxi-routes", { at: scheduledTime() })],
    ["expected a time", () => platform.onSchedule(daily, "taxi-routes", { at: scheduledTime({ format: "YYYY" }) })],
    ["Invalid time zone", () => platform.onSchedule(daily, "taxi-routes", { at: scheduledTime({ timeZone: "Mars" }) })],
    ["maxCost must be", () => platform.onRequest("taxi-routes", {}, { maxCost: 0 })],
    ["on request already", () => platform.onRequest("taxi-areas")],
    ["there is no job taxi-injest", () => platform.onSuccess("taxi-injest", "taxi-grid")],
    ["--input is required", () => platform.onSuccess("taxi-areas", "ingest")],
    [
      "for ever: taxi-grid -> taxi-ingest -> taxi-grid",
      () => platform.onSuccess("taxi-grid", "taxi-ingest", { input: ["s3://a/b"] }),
    ],
    ["concurrency must be", () => new Platform(newStack(), "Shoal", { concurrency: 0 })],
    ["cannot name a database", () => new Platform(newStack(), "Shoal", { databaseName: "My-Lake" })],
  ])("%s", (message, declare) => expect(declare).toThrow(message));
});
