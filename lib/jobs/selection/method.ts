import type { Dataset, DeclaredRow, z } from "../../index.js";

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

export type Example = DeclaredRow<typeof EXAMPLE>;

/** Some of an example's columns. */
export type Examples<Name extends keyof Example = keyof Example> = Dataset<Pick<Example, Name>>;

/** Examples to be classified come without their label. */
export type Unlabelled = Dataset<Omit<Example, "label">>;

export type Predictions = Dataset<{ trial: number; row: number; predicted: string }>;

type Options<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>> & { readonly seed: number };

export interface Method<Shape extends z.ZodRawShape = z.ZodRawShape> {
  readonly name: string;
  /** Each becomes a flag of the jobs, and needs a default or must be optional. */
  readonly options: Shape;
}

export interface Selector<Shape extends z.ZodRawShape = z.ZodRawShape> extends Method<Shape> {
  /** Gives the examples to keep. */
  select(training: Examples, options: Options<Shape>): Examples<"trial" | "row">;
}

export interface Classifier<Shape extends z.ZodRawShape = z.ZodRawShape> extends Method<Shape> {
  classify(training: Examples, test: Unlabelled, options: Options<Shape>): Predictions;
}

export function defineSelector<Shape extends z.ZodRawShape>(selector: Selector<Shape>): Selector {
  return selector as Selector;
}

export function defineClassifier<Shape extends z.ZodRawShape>(classifier: Classifier<Shape>): Classifier {
  return classifier as Classifier;
}
