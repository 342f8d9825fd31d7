import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetTemplateCommand,
} from "@aws-sdk/client-cloudformation";
import {
  GetFunctionConfigurationCommand,
  LambdaClient,
  UpdateFunctionConfigurationCommand,
  waitUntilFunctionUpdatedV2,
} from "@aws-sdk/client-lambda";
import { ACCOUNT, REGION } from "../../../scripts/emulators/index.js";
import { type DeployOptions, deployStack, type EmulatorAddress } from "../../support/emulator.js";
import { rolesIn } from "./roles.js";

/* No emulator checks permissions. So the functions' requests are recorded, and judged against the stack's roles. */

const RECORDER = new URL("record-calls.mjs", import.meta.url);
const callsFile = (stack: string, handler: string) => join(process.env.SHOAL_TEST_CALLS, `${stack}-${handler}.jsonl`);

async function describeStack(StackName: string) {
  const client = new CloudFormationClient();
  const template = JSON.parse((await client.send(new GetTemplateCommand({ StackName }))).TemplateBody);
  const { StackResources } = await client.send(new DescribeStackResourcesCommand({ StackName }));
  const physicalId = (id) => StackResources.find((resource) => resource.LogicalResourceId === id).PhysicalResourceId;
  const functions = Object.entries(template.Resources)
    .filter(([, { Type }]) => Type === "AWS::Lambda::Function")
    .map(([id, { Properties }]) => ({ name: physicalId(id), handler: Properties.Handler.replace("index.", "") }));
  return { functions, roles: rolesIn(template, physicalId) };
}

/** Deploys a stack, and has its functions record their requests. */
export async function deployRecording(emulator: EmulatorAddress, options: DeployOptions) {
  const { stackName } = await deployStack(emulator, options);
  const client = new LambdaClient();
  for (const { name: FunctionName, handler } of (await describeStack(stackName)).functions) {
    const { Environment } = await client.send(new GetFunctionConfigurationCommand({ FunctionName }));
    const recording = { NODE_OPTIONS: `--import=${RECORDER}`, RECORD_CALLS_TO: callsFile(stackName, handler) };
    const Variables = { ...Environment.Variables, ...recording };
    await client.send(new UpdateFunctionConfigurationCommand({ FunctionName, Environment: { Variables } }));
    await waitUntilFunctionUpdatedV2({ client, maxWaitTime: 120 }, { FunctionName });
  }
  // Until its long poll ends, LocalStack may hand an event to a function's old version, which sits on it for minutes.
  await sleep(2500);
}

/** Each kind of call that a stack's functions have made so far, as "handler action resource", by IAM's decision. */
export async function judgeCalls(stack: string) {
  const { functions, roles } = await describeStack(stack);
  const judged = { allowed: [], denied: [] };
  for (const { handler } of functions) {
    const file = callsFile(stack, handler);
    // A function may be in the middle of the last line.
    const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : [];
    const needs = lines.flatMap((line) => permissionsFor(JSON.parse(line)));
    // Of those that differ only in ids and numbers, one will do.
    const kinds = new Map(needs.map((need) => [need.join().replace(/[\da-f-]*\d[\da-f-]*/g, ""), need]));
    for (const [action, resource] of kinds.values())
      judged[(await roles.allows(handler, action, resource)) ? "allowed" : "denied"].push(
        `${handler} ${action} ${resource}`,
      );
  }
  return judged;
}

/** Pairs of an action and a resource. */
function permissionsFor(call): string[][] {
  if (call.service === "s3") return s3Permissions(call);
  const action = `${call.service}:${call.target.split(".").at(-1)}`;
  const input = JSON.parse(call.body);
  if (call.service === "states") return [[action, input.stateMachineArn ?? input.executionArn]];
  if (call.service === "events")
    return input.Entries.map(({ EventBusName = "default" }) => [
      action,
      `arn:aws:events:${REGION}:${ACCOUNT}:event-bus/${EventBusName}`,
    ]);
  if (call.service === "secretsmanager")
    return [[action, `arn:aws:secretsmanager:${REGION}:${ACCOUNT}:secret:${input.SecretId}-Suffix`]];
  if (call.service !== "glue") throw new Error(`Which permissions does ${action} need?`);
  const table = input.TableName ?? input.Name ?? input.TableInput.Name;
  const resources = ["catalog", `database/${input.DatabaseName}`, `table/${input.DatabaseName}/${table}`];
  return resources.map((resource) => [action, `arn:aws:glue:${REGION}:${ACCOUNT}:${resource}`]);
}

function s3Permissions({ method, path, ifMatch, body }): string[][] {
  const [location, search] = path.split("?");
  const query = new URLSearchParams(search);
  const arn = `arn:aws:s3:::${decodeURIComponent(location.slice(1)).replace(/\/$/, "")}`;
  const bucket = arn.split("/")[0];
  if (query.has("list-type")) return [["s3:ListBucket", bucket]];
  if (query.has("versions")) return [["s3:ListBucketVersions", bucket]];
  if (query.has("delete"))
    return [...body.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => ["s3:DeleteObject", `${bucket}/${key}`]);
  if (arn === bucket) throw new Error(`Which permissions does ${method} ${path} need?`);
  if (method === "PUT" || method === "POST")
    return [["s3:PutObject", arn], ...(ifMatch ? [["s3:GetObject", arn]] : [])];
  if (query.has("uploadId"))
    return [[method === "GET" ? "s3:ListMultipartUploadParts" : "s3:AbortMultipartUpload", arn]];
  const action = `s3:${method === "DELETE" ? "Delete" : "Get"}Object${query.has("versionId") ? "Version" : ""}`;
  // Without the right to list, a missing key answers 403.
  return [
    [action, arn],
    ["s3:ListBucket", bucket],
  ];
}
