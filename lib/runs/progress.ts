export interface Progress {
  /** From 0. */
  readonly stage: number;
  readonly label: string;
  readonly tasks: number;
  readonly tasksDone: number;
  /** When it began, in milliseconds since 1970, if that was before it is first reported. */
  readonly since?: number;
}

export type ProgressListener = (progress: Progress) => void;
