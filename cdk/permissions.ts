import { ArnFormat, Stack } from "aws-cdk-lib";
import * as iam from "aws-cdk-lib/aws-iam";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import type { Handlers } from "../functions/handlers.js";
import { REQUESTS_PREFIX } from "../lib/triggers/events.js";
import { MAP_LABEL } from "../state-machines/run.js";
import { STEPS_LABEL } from "../state-machines/steps.js";

/** S3 actions on objects, each with the prefixes where it is allowed. */
type Access = Readonly<Record<string, readonly string[]>>;

const READ_ALL: Access = { GetObject: [""], GetObjectVersion: [""] };

/** No handler may write where uploads arrive, or delete a version, so replaced files can be recovered. */
const LAKE_ACCESS: Readonly<Record<keyof Handlers, Access>> = {
  // Whoever reads a table's manifest first finishes any commit that was left half done.
  plan: { ...READ_ALL, PutObject: ["runs/", "shuffle/", "tables/", "catalog/"], DeleteObject: ["tables/"] },
  work: { ...READ_ALL, PutObject: ["runs/", "shuffle/", "tables/"], AbortMultipartUpload: ["tables/"] },
  commit: {
    ...READ_ALL,
    PutObject: ["runs/", "tables/", "catalog/"],
    DeleteObject: ["tables/", "shuffle/"],
    ListMultipartUploadParts: ["tables/"],
    AbortMultipartUpload: ["tables/"],
  },
  steps: { ...READ_ALL, PutObject: ["runs/", "tables/", "catalog/"], DeleteObject: ["tables/"] },
  trigger: { GetObject: ["runs/"], GetObjectVersion: [REQUESTS_PREFIX], PutObject: ["runs/"] },
};

/** Each batch action comes with its single form, which Glue may check for each entry. */
const GLUE_ACTIONS = [
  ...["GetTable", "CreateTable", "UpdateTable", "DeleteTable", "GetPartitions", "DeletePartition"],
  ...["BatchCreatePartition", "CreatePartition", "BatchUpdatePartition", "UpdatePartition"],
];

function allow(grantee: iam.IGrantable, actions: string[], resourceArns: string[]): void {
  iam.Grant.addToPrincipal({ grantee, actions, resourceArns });
}

function allowObjects(grantee: iam.IGrantable, bucket: IBucket, access: Access): void {
  // For the whole bucket, or a missing key would answer 403 instead of 404.
  allow(grantee, ["s3:ListBucket"], [bucket.bucketArn]);
  for (const [action, prefixes] of Object.entries(access)) {
    const objects = prefixes.map((prefix) => bucket.arnForObjects(`${prefix}*`));
    allow(grantee, [`s3:${action}`], objects);
  }
}

export function allowLake(grantee: iam.IGrantable, bucket: IBucket, handler: keyof Handlers): void {
  allowObjects(grantee, bucket, LAKE_ACCESS[handler]);
  if (handler === "trigger") allow(grantee, ["s3:ListBucketVersions"], [bucket.bucketArn]);
}

export function allowReading(grantee: iam.IGrantable, bucket: IBucket, prefix: string): void {
  allowObjects(grantee, bucket, { GetObject: [prefix] });
  bucket.encryptionKey?.grantDecrypt(grantee);
}

/** A file is delivered as a multipart upload, which needs the key to decrypt too. */
export function allowWriting(grantee: iam.IGrantable, bucket: IBucket, prefix: string): void {
  allow(grantee, ["s3:PutObject", "s3:AbortMultipartUpload"], [bucket.arnForObjects(`${prefix}*`)]);
  bucket.encryptionKey?.grant(grantee, "kms:Decrypt", "kms:GenerateDataKey");
}

export function allowCatalog(grantee: iam.IGrantable & Construct, database: string): void {
  const resources = ["catalog", `database/${database}`, `table/${database}/*`];
  allow(
    grantee,
    GLUE_ACTIONS.map((action) => `glue:${action}`),
    resources.map((resource) => Stack.of(grantee).formatArn({ service: "glue", resource })),
  );
}

/** For the second copy of a slow task. */
export function allowSelfInvocation(worker: LambdaFunction): void {
  // A separate policy, because the function depends on its role's default policy.
  const policy = new iam.Policy(worker, "SecondCopyPolicy", { roles: worker.role && [worker.role] });
  allow(policy, ["lambda:InvokeFunction"], [worker.functionArn]);
}

function executionsOf(stateMachine: StateMachine, label = ""): string {
  return Stack.of(stateMachine).formatArn({
    service: "states",
    resource: "execution",
    resourceName: `${stateMachine.stateMachineName}${label && `/${label}`}:*`,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
}

/** The CDK allows these on `execution:NAME:*`, and a Map's children are `execution:NAME/LABEL:*`. */
export function allowMapChildren(stateMachine: StateMachine): void {
  // A separate policy, because the state machine depends on its role's default policy.
  const policy = new iam.Policy(stateMachine, "MapChildrenPolicy", { roles: [stateMachine.role] });
  const children = [MAP_LABEL, STEPS_LABEL].map((label) => executionsOf(stateMachine, label));
  allow(policy, ["states:DescribeExecution", "states:StopExecution"], children);
}

/** Step Functions learns that a step's execution has ended by a rule that it makes, with the machine's own role. */
export function allowWaitingForSteps(stateMachine: StateMachine): void {
  const rule = Stack.of(stateMachine).formatArn({
    service: "events",
    resource: "rule",
    resourceName: "StepFunctionsGetEventsForStepFunctionsExecutionRule",
  });
  allow(stateMachine, ["events:PutRule", "events:PutTargets", "events:DescribeRule"], [rule]);
}

/** To see whether a run's execution is alive, and to send the event that it ends with. */
export function allowAnnouncing(stateMachine: StateMachine, roles: iam.IRole[]): void {
  // A separate policy, because the state machine depends on the functions that it calls.
  const policy = new iam.Policy(stateMachine, "AnnouncingPolicy", { roles });
  allow(policy, ["states:DescribeExecution"], [executionsOf(stateMachine)]);
  const bus = Stack.of(stateMachine).formatArn({ service: "events", resource: "event-bus", resourceName: "default" });
  allow(policy, ["events:PutEvents"], [bus]);
}
