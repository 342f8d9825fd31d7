import { Stack } from "aws-cdk-lib";
import * as ec2 from "aws-cdk-lib/aws-ec2";
import * as iam from "aws-cdk-lib/aws-iam";
import type * as lambda from "aws-cdk-lib/aws-lambda";
import type { ISecret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";
import { DEFAULT_PORT } from "../lib/connectors/postgres/address.js";
import { DATABASE_GRANTS, type DatabaseGrant } from "../lib/connectors/references.js";
import type { PlatformProps } from "./props.js";

export interface DatabaseServer {
  /** The host as source files spell it. */
  readonly host: string;
  /** Default 5432. */
  readonly port?: number;
}

const INTERFACE_ACTIONS = [
  ...["CreateNetworkInterface", "DeleteNetworkInterface", "DescribeNetworkInterfaces", "DescribeSubnets"],
  ...["AssignPrivateIpAddresses", "UnassignPrivateIpAddresses"],
].map((action) => `ec2:${action}`);

/** How the functions that read a job's input reach a database: from a VPC, and with a password. */
export class Network {
  readonly securityGroup?: ec2.SecurityGroup;
  /** The VPC options for each of those functions. */
  readonly placement: Pick<lambda.FunctionOptions, "vpc" | "vpcSubnets" | "securityGroups">;
  private readonly readers: lambda.Function[] = [];
  private readonly grants: DatabaseGrant[] = [];

  constructor(scope: Construct, { vpc, vpcSubnets }: PlatformProps) {
    if (vpcSubnets && !vpc) throw new Error("Shoal's vpcSubnets needs a vpc");
    this.securityGroup =
      vpc && new ec2.SecurityGroup(scope, "Readers", { vpc, description: "The planner and the workers of Shoal" });
    this.placement = this.securityGroup ? { vpc, vpcSubnets, securityGroups: [this.securityGroup] } : {};
  }

  /**
   * Lambda creates network interfaces with the function's role. Only calls made by the function's code name it as their
   * source, which tells the two apart.
   */
  admit(reader: lambda.Function): lambda.Function {
    this.readers.push(reader);
    if (!this.securityGroup) return reader;
    const interfaces = { actions: INTERFACE_ACTIONS, resources: ["*"] };
    const fromCode = { Null: { "lambda:SourceFunctionArn": "false" } };
    reader.addToRolePolicy(new iam.PolicyStatement(interfaces));
    reader.addToRolePolicy(new iam.PolicyStatement({ ...interfaces, effect: iam.Effect.DENY, conditions: fromCode }));
    return reader;
  }

  grant(secret: ISecret, { host, port = DEFAULT_PORT }: DatabaseServer): void {
    this.grants.push({ host, port, secret: secret.secretArn });
    for (const reader of this.readers) {
      secret.grantRead(reader);
      reader.addEnvironment(DATABASE_GRANTS, Stack.of(reader).toJsonString(this.grants));
    }
  }
}
