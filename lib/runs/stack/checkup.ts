import { GetAccountSettingsCommand, GetFunctionConfigurationCommand, LambdaClient } from "@aws-sdk/client-lambda";
import * as S3 from "@aws-sdk/client-s3";
import { assertDefined } from "../../base/collections.js";
import { messageOf } from "../../base/errors.js";
import { packageVersion } from "../../base/version.js";
import { formatCount } from "../../base/words.js";
import { nameOf } from "../../storage/aws-errors.js";
import { s3Client } from "../../storage/s3-client.js";
import { RESUMABLE_DAYS } from "../attempts.js";
import type { StackOutputs } from "./outputs.js";
import type { DeployedStack } from "./stack.js";

export interface Finding {
  readonly check: string;
  /** With a warning, runs still give the right result. */
  readonly level: "ok" | "warning" | "problem";
  readonly message: string;
}

type Verdict = readonly [Finding["level"], string];
type Outputs = Partial<StackOutputs>;

const CHECKS: Readonly<Record<string, (outputs: Outputs) => Promise<Verdict>>> = {
  version,
  concurrency,
  workers,
  versioning,
  events,
  lifecycle,
};

/** Checks what a deployment cannot ensure: the account's limits, and a bucket that others may have set up. */
export function checkStack({ outputs }: DeployedStack): Promise<Finding[]> {
  const unchecked = (error: unknown): Verdict => ["warning", `Could not be checked: ${messageOf(error)}`];
  return Promise.all(
    Object.entries(CHECKS).map(async ([check, look]) => {
      const [level, message] = await look(outputs).catch(unchecked);
      return { check, level, message };
    }),
  );
}

async function version({ ShoalVersion: deployed }: Outputs): Promise<Verdict> {
  const here = packageVersion();
  if (deployed === here) return ["ok", `The stack and this command are both Shoal ${here}`];
  return ["problem", `The stack is Shoal ${deployed}, and this command ${here}. Deploy again, or use that version`];
}

async function concurrency({ Concurrency }: Outputs): Promise<Verdict> {
  const { AccountLimit } = await new LambdaClient().send(new GetAccountSettingsCommand());
  const free = assertDefined(AccountLimit?.UnreservedConcurrentExecutions);
  const wanted = Number(Concurrency);
  const limits = `The account allows ${formatCount(free)} functions at once, and a run starts up to ${formatCount(wanted)}`;
  if (free >= wanted) return ["ok", limits];
  return ["warning", `${limits}. Tasks will wait and retry, which is billed. Raise the quota, or lower concurrency`];
}

async function workers({ WorkFunction: FunctionName }: Outputs): Promise<Verdict> {
  const { MemorySize, EphemeralStorage, Architectures, Runtime } = await new LambdaClient().send(
    new GetFunctionConfigurationCommand({ FunctionName }),
  );
  return ["ok", `${MemorySize} MB of memory, ${EphemeralStorage?.Size} MB of disk, ${Architectures}, ${Runtime}`];
}

async function versioning({ LakeBucket: Bucket }: Outputs): Promise<Verdict> {
  const { Status } = await s3Client().send(new S3.GetBucketVersioningCommand({ Bucket }));
  if (Status === "Enabled") return ["ok", "The bucket keeps versions"];
  return ["problem", "Turn on the bucket's versioning, or a job fails when a table that it is reading is replaced"];
}

async function events({ LakeBucket: Bucket }: Outputs): Promise<Verdict> {
  const notifications = await s3Client().send(new S3.GetBucketNotificationConfigurationCommand({ Bucket }));
  if (notifications.EventBridgeConfiguration) return ["ok", "The bucket sends its events to EventBridge"];
  return ["problem", "Turn on the bucket's EventBridge notifications, or no upload starts a job"];
}

async function lifecycle({ LakeBucket: Bucket }: Outputs): Promise<Verdict> {
  const { Rules = [] } = await s3Client()
    .send(new S3.GetBucketLifecycleConfigurationCommand({ Bucket }))
    .catch((error) => {
      if (nameOf(error) === "NoSuchLifecycleConfiguration") return { Rules: [] };
      throw error;
    });
  const daysUntil = (prefix: string, days: (rule: S3.LifecycleRule) => number | undefined): number =>
    Math.min(...Rules.filter((rule) => covers(rule, prefix)).flatMap((rule) => days(rule) ?? []));
  const lifetimes = Object.entries({
    "shuffle/": daysUntil("shuffle/", (rule) => rule.Expiration?.Days),
    "uploads/": daysUntil("uploads/", (rule) => rule.Expiration?.Days),
    "incomplete uploads": daysUntil("tables/", (rule) => rule.AbortIncompleteMultipartUpload?.DaysAfterInitiation),
    "noncurrent versions": daysUntil("tables/", (rule) => rule.NoncurrentVersionExpiration?.NoncurrentDays),
  });
  const lasting = (test: (days: number) => boolean): string =>
    lifetimes.flatMap(([what, days]) => (test(days) ? what : [])).join(", ");

  const expiring = ["tables/", "catalog/"].find(
    (prefix) => daysUntil(prefix, (rule) => rule.Expiration?.Days) < Infinity,
  );
  if (expiring) return ["problem", `A rule expires ${expiring}, which destroys tables`];
  const early = lasting((days) => days <= RESUMABLE_DAYS);
  if (early) return ["problem", `A run can be resumed for ${RESUMABLE_DAYS} days, so keep these for longer: ${early}`];
  const forever = lasting((days) => days === Infinity);
  if (forever) return ["warning", `No rule removes these, so they are billed for ever: ${forever}`];
  return ["ok", "The bucket removes what runs leave behind"];
}

/** Shoal tags nothing, so a rule for tagged objects covers none of its own. */
function covers({ Status, Filter, Prefix }: S3.LifecycleRule, prefix: string): boolean {
  const byTag = Filter?.Tag !== undefined || Boolean(Filter?.And?.Tags?.length);
  return Status === "Enabled" && !byTag && prefix.startsWith(Filter?.Prefix ?? Filter?.And?.Prefix ?? Prefix ?? "");
}
