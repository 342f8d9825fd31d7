import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FileSystem, RemovalPolicy } from "aws-cdk-lib";
import * as iam from "aws-cdk-lib/aws-iam";
import * as lambda from "aws-cdk-lib/aws-lambda";
import * as logs from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import type { Handlers } from "../functions/handlers.js";
import type { JobFiles } from "../lib/script/files.js";
import { bundleFunctions } from "./bundle.js";

export interface FunctionsProps {
  readonly jobs: JobFiles;
  readonly architecture: lambda.Architecture;
  readonly logRetention: logs.RetentionDays;
}

/** The bundle and the log group that the functions share. */
export class Functions extends Construct {
  readonly logGroup: logs.LogGroup;
  /** Changes whenever the bundle does. */
  readonly codeVersion: string;
  private readonly code: lambda.Code;
  private readonly architecture: lambda.Architecture;

  constructor(scope: Construct, id: string, { jobs, architecture, logRetention }: FunctionsProps) {
    super(scope, id);
    this.architecture = architecture;
    this.logGroup = new logs.LogGroup(this, "Logs", { retention: logRetention, removalPolicy: RemovalPolicy.DESTROY });
    const outDir = mkdtempSync(join(tmpdir(), "shoal-bundle-"));
    try {
      bundleFunctions({ jobs, architecture: architecture.name === "arm64" ? "arm64" : "x64", outDir });
      const assetHash = FileSystem.fingerprint(outDir);
      this.codeVersion = assetHash.slice(0, 16);
      this.code = lambda.Code.fromAsset(outDir, { assetHash });
      // Binding makes the CDK copy the bundle now.
      this.code.bind(this);
    } finally {
      rmSync(outDir, { recursive: true, force: true });
    }
  }

  /** A function whose role may write its logs, and nothing more. */
  add(handler: keyof Handlers, options: lambda.FunctionOptions): lambda.Function {
    const id = handler.replace(/^./, (initial) => initial.toUpperCase());
    const role = new iam.Role(this, `${id}Role`, { assumedBy: new iam.ServicePrincipal("lambda.amazonaws.com") });
    this.logGroup.grantWrite(role);
    return new lambda.Function(this, id, {
      ...options,
      code: this.code,
      handler: `index.${handler}`,
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: this.architecture,
      role,
      logGroup: this.logGroup,
      loggingFormat: lambda.LoggingFormat.JSON,
    });
  }
}
