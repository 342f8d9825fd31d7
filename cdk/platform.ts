import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CfnOutput, Duration, FileSystem, RemovalPolicy, Size, Stack } from "aws-cdk-lib";
import * as lambda from "aws-cdk-lib/aws-lambda";
import * as s3 from "aws-cdk-lib/aws-s3";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { Settings } from "../functions/environment.js";
import { RESUMABLE_DAYS } from "../lib/runs/attempts.js";
import { runDefinition } from "../state-machines/run.js";
import { bundleFunctions } from "./bundle.js";

export interface PlatformProps {
  /** The path of a module of your own jobs. Default: only the built-in jobs. */
  readonly jobs?: string;
}

const MEMORY_MB = 2048;
const DISK_MB = 4096;
const CONCURRENCY = 200;
const CLEAN_UP_AFTER = Duration.days(RESUMABLE_DAYS + 2);

/** The lake, the functions and the state machine. */
export class Platform extends Construct {
  readonly bucket: s3.IBucket;
  readonly stateMachine: sfn.StateMachine;

  constructor(scope: Construct, id: string, props: PlatformProps = {}) {
    super(scope, id);
    this.bucket = new s3.Bucket(this, "Lake", {
      // A replaced file stays readable, by its version id, for a job that is using it.
      versioned: true,
      encryption: s3.BucketEncryption.S3_MANAGED,
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy: RemovalPolicy.RETAIN,
      lifecycleRules: [
        {
          abortIncompleteMultipartUploadAfter: CLEAN_UP_AFTER,
          noncurrentVersionExpiration: CLEAN_UP_AFTER,
          expiredObjectDeleteMarker: true,
        },
        ...["shuffle/", "uploads/"].map((prefix) => ({ prefix, expiration: CLEAN_UP_AFTER })),
      ],
    });

    const outDir = mkdtempSync(join(tmpdir(), "shoal-bundle-"));
    bundleFunctions({ jobsModule: props.jobs, architecture: "x64", outDir });
    const code = lambda.Code.fromAsset(outDir);
    const settings: Settings = {
      SHOAL_LAKE: `s3://${this.bucket.bucketName}`,
      SHOAL_CODE_VERSION: FileSystem.fingerprint(outDir).slice(0, 16),
      SHOAL_MEMORY_MB: String(MEMORY_MB),
      SHOAL_DISK_MB: String(DISK_MB),
    };
    const handler = (name: string): lambda.Function => {
      const created = new lambda.Function(this, name, {
        code,
        handler: `index.${name.toLowerCase()}`,
        runtime: lambda.Runtime.NODEJS_24_X,
        memorySize: MEMORY_MB,
        ephemeralStorageSize: Size.mebibytes(DISK_MB),
        timeout: Duration.minutes(15),
        environment: { ...settings },
      });
      this.bucket.grantReadWrite(created);
      return created;
    };
    const functions = { plan: handler("Plan"), work: handler("Work"), commit: handler("Commit") };
    rmSync(outDir, { recursive: true });

    const definition = runDefinition(new Construct(this, "States"), {
      ...functions,
      bucket: this.bucket,
      concurrency: CONCURRENCY,
    });
    this.stateMachine = new sfn.StateMachine(this, "Run", {
      definitionBody: sfn.DefinitionBody.fromChainable(definition),
    });

    // `shoal --stack` finds the platform by these names.
    new CfnOutput(Stack.of(this), "LakeBucket", { value: this.bucket.bucketName });
    new CfnOutput(Stack.of(this), "StateMachineArn", { value: this.stateMachine.stateMachineArn });
  }
}
