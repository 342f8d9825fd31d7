import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { JobError } from "../../base/errors.js";
import { awsFault } from "../../storage/aws-errors.js";
import type { StackOutputs } from "./outputs.js";

export interface DeployedStack {
  readonly name: string;
  /** An `s3://` URL. */
  readonly lake: string;
  readonly stateMachineArn: string;
  readonly outputs: Partial<StackOutputs>;
}

export async function findStack(name: string): Promise<DeployedStack> {
  const { Stacks } = await new CloudFormationClient()
    .send(new DescribeStacksCommand({ StackName: name }))
    .catch((error) => {
      throw awsFault(`find the stack ${name}`, error);
    });
  const outputs = Object.fromEntries(
    (Stacks?.[0]?.Outputs ?? []).map((output) => [output.OutputKey, output.OutputValue]),
  );
  const { LakeBucket: bucket, StateMachineArn: stateMachineArn } = outputs;
  if (!bucket || !stateMachineArn)
    throw new JobError(`the stack ${name} lacks Shoal's outputs, LakeBucket and StateMachineArn`);
  return { name, lake: `s3://${bucket}`, stateMachineArn, outputs };
}
