import { CfnOutput, Duration, Stack } from "aws-cdk-lib";
import * as cloudwatch from "aws-cdk-lib/aws-cloudwatch";
import type { ISecurityGroup } from "aws-cdk-lib/aws-ec2";
import type * as events from "aws-cdk-lib/aws-events";
import { CfnDatabase } from "aws-cdk-lib/aws-glue";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type * as lambda from "aws-cdk-lib/aws-lambda";
import type * as logs from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ISecret } from "aws-cdk-lib/aws-secretsmanager";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { RunVariables } from "../functions/environment.js";
import type { Handlers } from "../functions/handlers.js";
import { assertDefined } from "../lib/base/collections.js";
import { packageVersion } from "../lib/base/version.js";
import * as builtInJobs from "../lib/jobs/index.js";
import { ONE_ARENA } from "../lib/runs/allocator.js";
import { jobsIn } from "../lib/runs/jobs.js";
import type { StackOutputs } from "../lib/runs/stack/outputs.js";
import { findJobFiles, type JobFiles } from "../lib/script/files.js";
import { sqlJobs } from "../lib/script/folder.js";
import { readScript } from "../lib/script/read-script.js";
import type { RunSpec } from "../lib/triggers/events.js";
import { runDefinition } from "../state-machines/run.js";
import { Functions } from "./functions.js";
import { createLakeBucket } from "./lake.js";
import { type DatabaseServer, Network } from "./network.js";
import {
  allowAnnouncing,
  allowCatalog,
  allowLake,
  allowMapChildren,
  allowReading,
  allowSelfInvocation,
  allowWaitingForSteps,
  allowWriting,
} from "./permissions.js";
import { type PlatformProps, settingsOf } from "./props.js";
import { Triggers } from "./triggers.js";

export interface TriggerOptions {
  /** Another name for the job's table or, if it writes several, a prefix. Default: the job's own names. */
  readonly output?: string;
  /** US dollars. Each run stops before a stage that would take it past this. Default: no limit. */
  readonly maxCost?: number;
  /** Appends load their files even if their tables have them. Default: false. */
  readonly reload?: boolean;
}

const STEPS_MEMORY_MB = 1024;

type Params = RunSpec["params"];

/** A lake and all that runs jobs on it. A stack can hold one. */
export class Platform extends Construct {
  readonly bucket: IBucket;
  readonly stateMachine: sfn.StateMachine;
  /** A job's `inspect` and `build` run in `plan`; its `build` and its UDFs run in `work`. */
  readonly functions: Readonly<Record<keyof Handlers, lambda.Function>>;
  readonly logGroup: logs.ILogGroup;
  /** Absent when the catalog is off. */
  readonly database?: CfnDatabase;
  /** Holds the events that could not be turned into runs. */
  readonly deadLetterQueue: IQueue;
  /** They notify nobody until you add an action. */
  readonly alarms: Readonly<Record<"failedRuns" | "deadLetters", cloudwatch.Alarm>>;
  /** The planner's and workers' security group, for a database to allow in. Absent without a VPC. */
  readonly securityGroup?: ISecurityGroup;
  private readonly network: Network;
  private readonly triggers: Triggers;

  constructor(scope: Construct, id: string, props: PlatformProps = {}) {
    super(scope, id);
    const { memory, disk, concurrency, databaseName, ...settings } = settingsOf(props);
    const bucket = props.bucket ?? createLakeBucket(this, props.encryptionKey);
    const jobs: JobFiles = props.jobs === undefined ? { scripts: [] } : findJobFiles(props.jobs, "The jobs module");
    // A fault in a script's statements stops the deployment, and not the night's run.
    for (const script of jobs.scripts) readScript(script);
    const functions = new Functions(this, "Functions", { ...settings, jobs });
    const environment: RunVariables = {
      SHOAL_LAKE: bucket.s3UrlForObject(),
      SHOAL_STACK: Stack.of(this).stackName,
      SHOAL_CONCURRENCY: String(concurrency),
      SHOAL_CODE_VERSION: functions.codeVersion,
      SHOAL_MEMORY_MB: String(memory.toMebibytes()),
      SHOAL_DISK_MB: String(disk.toMebibytes()),
      ...(databaseName && { SHOAL_GLUE_DATABASE: databaseName }),
    };
    this.network = new Network(this, props);
    const step = (handler: keyof Handlers, placement: lambda.FunctionOptions = {}): lambda.Function =>
      functions.add(handler, {
        ...placement,
        memorySize: memory.toMebibytes(),
        ephemeralStorageSize: disk,
        timeout: Duration.minutes(15),
        environment: { ...ONE_ARENA, ...environment },
      });
    const reader = (handler: keyof Handlers): lambda.Function =>
      this.network.admit(step(handler, this.network.placement));
    const steps = {
      plan: reader("plan"),
      work: reader("work"),
      commit: step("commit"),
      // Outside any VPC, since it calls Step Functions and EventBridge. It reads only records.
      steps: functions.add("steps", {
        memorySize: STEPS_MEMORY_MB,
        timeout: Duration.minutes(15),
        environment: { ...environment, SHOAL_MEMORY_MB: String(STEPS_MEMORY_MB), SHOAL_DISK_MB: "512" },
      }),
    };
    allowSelfInvocation(steps.work);
    const definition = runDefinition(new Construct(this, "States"), { ...steps, bucket });
    const stateMachine = new sfn.StateMachine(this, "Run", {
      definitionBody: sfn.DefinitionBody.fromChainable(definition),
    });
    const builtIn = jobsIn(builtInJobs);
    // The module may have a job with the folder's name, whose parameters are not known here.
    const folder = jobs.module === undefined ? jobs.folder : undefined;
    const inSql = sqlJobs(
      jobs.scripts,
      folder,
      builtIn.map(({ name }) => name),
    );
    const knownJobs = { jobs: jobsIn(builtIn, inSql), areAll: jobs.module === undefined };
    this.triggers = new Triggers(this, "Triggers", { bucket, stateMachine, functions, knownJobs });

    this.bucket = bucket;
    this.stateMachine = stateMachine;
    this.functions = { ...steps, trigger: this.triggers.function };
    this.securityGroup = this.network.securityGroup;
    this.logGroup = functions.logGroup;
    this.deadLetterQueue = this.triggers.deadLetterQueue;
    this.database = databaseName === undefined ? undefined : this.addDatabase(databaseName);
    this.alarms = {
      // The Map's children report under another ARN, so this counts runs and not tasks.
      failedRuns: this.addAlarm("FailedRuns", "A run failed: see shoal runs", stateMachine.metricFailed()),
      deadLetters: this.addAlarm(
        "DeadLetters",
        "An event could not be turned into a run, and waits in the dead-letter queue",
        this.deadLetterQueue.metricApproximateNumberOfMessagesVisible(),
      ),
    };
    this.allowOwnWork(props.encryptionKey ?? bucket.encryptionKey);
    this.addOutputs({
      LakeBucket: bucket.bucketName,
      StateMachineArn: stateMachine.stateMachineArn,
      ...(databaseName && { GlueDatabase: databaseName }),
      DeadLetterQueue: this.deadLetterQueue.queueUrl,
      WorkFunction: steps.work.functionName,
      Concurrency: String(concurrency),
      ShoalVersion: packageVersion(),
    });
  }

  /** Runs a job for each file that arrives under a prefix of the lake. `uploaded` stands for the file in `params`. */
  onUpload(prefix: string, job: string, params: Params, options: TriggerOptions = {}): events.Rule {
    return this.triggers.onUpload(prefix, { job, params, ...options });
  }

  /** Runs a job on a schedule. `scheduledTime()` stands for the time in `params`. */
  onSchedule(schedule: events.Schedule, job: string, params: Params = {}, options: TriggerOptions = {}): events.Rule {
    return this.triggers.onSchedule(schedule, { job, params, ...options });
  }

  /** Lets a file `inbox/requests/NAME.json` start a job. It may set any parameter but those in `fixedParams`. */
  onRequest(job: string, fixedParams: Params = {}, options: TriggerOptions = {}): void {
    this.triggers.onRequest({ job, params: fixedParams, ...options });
  }

  /** Runs `next` whenever a run of `job` succeeds, unless that is a step of a pipeline or an interval of a backfill. */
  onSuccess(job: string, next: string, params: Params = {}, options: TriggerOptions = {}): events.Rule {
    return this.triggers.onSuccess(job, { job: next, params, ...options });
  }

  /** Sends a message for each run that fails, with its job, its cause and the command to look further. */
  notify(topic: ITopic): events.Rule {
    return this.triggers.notify(topic);
  }

  /** Lets jobs list another bucket, and read what it holds under a prefix. Default: all of it. */
  grantRead(bucket: IBucket, prefix = ""): void {
    const { plan, work, steps } = this.functions;
    // Before `steps` resumes a step, it sees whether its files have changed.
    for (const reader of [plan, work, steps]) allowReading(reader, bucket, prefix);
  }

  /** Lets `writeFiles` and `COPY` write under a prefix of a bucket, and replace what is there. Default: all of it. */
  grantWrite(bucket: IBucket, prefix = ""): void {
    allowWriting(this.functions.commit, bucket, prefix);
  }

  /** Lets workers, and no other function, reveal a secret that a job is given as `aws:SECRET_ID`. */
  grantSecret(secret: ISecret): void {
    secret.grantRead(this.functions.work);
  }

  /** Lets jobs use a secret, given as `aws:SECRET_ID`, as their password for one database server, and for nothing else. */
  grantDatabase(secret: ISecret, server: DatabaseServer): void {
    this.network.grant(secret, server);
  }

  private allowOwnWork(key: IKey | undefined): void {
    for (const [handler, grantee] of Object.entries(this.functions)) {
      allowLake(grantee, this.bucket, handler as keyof Handlers);
      key?.grant(grantee, "kms:Decrypt", "kms:GenerateDataKey");
    }
    key?.grantDecrypt(this.stateMachine);
    allowMapChildren(this.stateMachine);
    allowWaitingForSteps(this.stateMachine);
    const announcers = [this.functions.steps, this.functions.trigger].map(({ role }) => assertDefined(role));
    allowAnnouncing(this.stateMachine, announcers);
  }

  private addDatabase(name: string): CfnDatabase {
    allowCatalog(this.functions.commit, name);
    return new CfnDatabase(this, "Database", { catalogId: Stack.of(this).account, databaseInput: { name } });
  }

  private addAlarm(id: string, alarmDescription: string, metric: cloudwatch.Metric): cloudwatch.Alarm {
    const treatMissingData = cloudwatch.TreatMissingData.NOT_BREACHING;
    return metric.createAlarm(this, id, { alarmDescription, threshold: 1, evaluationPeriods: 1, treatMissingData });
  }

  private addOutputs(outputs: StackOutputs): void {
    for (const [name, value] of Object.entries(outputs)) new CfnOutput(Stack.of(this), name, { value });
  }
}
