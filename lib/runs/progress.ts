export interface Progress {
  /** From 0. */
  readonly stage: number;
  readonly label: string;
  readonly tasks: number;
  readonly tasksDone: number;
}

export type ProgressListener = (progress: Progress) => void;
