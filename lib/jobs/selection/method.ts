import type { Dataset, z } from "../../index.js";

/**
 * A row as selectors and classifiers get it. A trial is one fold of one repeat: all run side by side, so a row comes
 * once for each trial that it is in, with its features scaled as that trial's training rows decide.
 */
export const EXAMPLE = {
  trial: "int",
  /** Its position in the input. */
  row: "int",
  label: "string",
  features: "double[]",
  /** How many training rows the trial has, before any selection. */
  trial_rows: "int",
} as const;

type Options<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>> & { readonly seed: number };

export interface Method<Shape extends z.ZodRawShape = z.ZodRawShape> {
  readonly name: string;
  /** Each becomes a flag of the jobs, and needs a default or must be optional. */
  readonly options: Shape;
}

export interface Selector<Shape extends z.ZodRawShape = z.ZodRawShape> extends Method<Shape> {
  /** Gives the `trial` and `row` of the examples to keep. */
  select(training: Dataset, options: Options<Shape>): Dataset;
}

export interface Classifier<Shape extends z.ZodRawShape = z.ZodRawShape> extends Method<Shape> {
  /** Gives `trial`, `row` and the `predicted` label of each test example. Those come without their `label`. */
  classify(training: Dataset, test: Dataset, options: Options<Shape>): Dataset;
}

export function defineSelector<Shape extends z.ZodRawShape>(selector: Selector<Shape>): Selector {
  return selector as Selector;
}

export function defineClassifier<Shape extends z.ZodRawShape>(classifier: Classifier<Shape>): Classifier {
  return classifier as Classifier;
}
