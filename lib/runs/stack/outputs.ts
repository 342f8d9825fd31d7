/** The outputs of a stack, by which `shoal --stack` finds its platform. */
export type StackOutputs = {
  readonly LakeBucket: string;
  readonly StateMachineArn: string;
  /** Absent when the catalog is off. */
  readonly GlueDatabase?: string;
  readonly DeadLetterQueue: string;
  readonly WorkFunction: string;
  readonly Concurrency: string;
  readonly ShoalVersion: string;
};
