import { inputPaths, JobError, textParams, z } from "../../index.js";
import * as classifiers from "./classifiers/index.js";
import type { Classifier, Method, Selector } from "./method.js";
import * as selectors from "./selectors/index.js";

export const SELECTORS: readonly Selector[] = Object.values(selectors);
export const CLASSIFIERS: readonly Classifier[] = Object.values(classifiers);

/** All the trials of a data set run side by side, each with a copy of the rows. */
const MOST_TRIALS = 1000;

const seed = z.number().int().min(0);

const dataParams = {
  class: z.string().optional().describe("first, last or a column's name (default: the declared output, else last)"),
  ignore: z.array(z.string()).optional().describe("Columns that are not features, such as an id"),
  normalize: z.boolean().default(true).describe("scaling each feature by the training rows' range"),
  seed: seed.default(1).describe("Decides every random choice"),
};

const fileParams = {
  headerLines: z.number().int().min(0).optional().describe("Lines above a CSV file's rows (default: detected)"),
  schema: z.string().min(1).meta({ format: "path" }).optional().describe("A JSON file of column types, as for ingest"),
  scanAll: z.boolean().default(false).describe("Choose the types from every row, not from a sample"),
  onBadRow: z.enum(["fail", "skip"]).default("fail").describe("Stop at a bad row, or count it and set it aside"),
  encoding: textParams.encoding,
  delimiter: textParams.delimiter,
  decimal: textParams.decimal,
  null: z.array(z.string()).optional().describe("Marks for no value besides ?, such as NA"),
};

/** Adds the methods' options to a job's own. Each records its method, so that a form can hide it. */
function withOptions<Shape extends z.ZodRawShape>(
  own: Shape,
  methods: Readonly<Record<string, readonly Method[]>>,
): z.ZodObject<Shape & typeof fileParams> {
  const shape: Record<string, z.ZodType> = {};
  for (const [kind, { name, options }] of Object.entries(methods).flatMap(([kind, all]) =>
    all.map((method) => [kind, method] as const),
  )) {
    for (const [option, schema] of Object.entries(options as Record<string, z.ZodType>)) {
      if (option in shape || option in own || option in fileParams) {
        throw new JobError(`the ${kind} ${name} cannot have an option ${option}: that name is taken`);
      }
      const description = `${name}: ${schema.description ?? option}`;
      shape[option] = schema.meta({ ...schema.meta(), description, appliesTo: { [kind]: name } });
    }
  }
  return z.object({ ...own, ...shape, ...fileParams });
}

const nameAmong = (methods: readonly Method[]) => z.enum(methods.map((method) => method.name));

export const selectParams = withOptions(
  {
    input: inputPaths("CSV, ARFF, KEEL or Parquet files, which together are one data set").optional(),
    table: z.string().optional().describe("A table to read, in place of --input"),
    selector: nameAmong(SELECTORS).describe("How to select"),
    ...dataParams,
  },
  { selector: SELECTORS },
).refine(({ input, table }) => (input === undefined) !== (table === undefined), "give either --input or --table");

export const experimentParams = withOptions(
  {
    input: inputPaths("CSV, ARFF, KEEL or Parquet. Each file, folder or glob is a data set").optional(),
    table: z.array(z.string()).min(1).optional().describe("Tables, each of which is a data set"),
    selector: z.array(nameAmong(SELECTORS)).min(1).describe("The selectors to compare"),
    classifier: nameAmong(CLASSIFIERS).default("knn").describe("What learns from the selected rows"),
    folds: z.number().int().min(2).optional().describe("Cross-validate (default: test on a stratified 10%)"),
    repeats: z.number().int().min(1).default(1).describe("How many times, each with other folds"),
    ...dataParams,
    foldSeed: seed.optional().describe("Decides the folds (default: --seed)"),
    predictions: z.boolean().default(false).describe("Also write the table experiment_predictions"),
  },
  { selector: SELECTORS, classifier: CLASSIFIERS },
)
  .refine(({ input, table }) => input !== undefined || table !== undefined, "give --input or --table")
  .refine(
    ({ folds = 1, repeats }) => folds * repeats <= MOST_TRIALS,
    `--folds times --repeats may be at most ${MOST_TRIALS}`,
  )
  .meta({ experiment: true });

export type ExperimentParams = z.output<typeof experimentParams>;
export type DataParams = z.output<z.ZodObject<typeof dataParams & typeof fileParams>>;

export function methodNamed<Own extends Method>(methods: readonly Own[], name: string): Own {
  return methods.find((method) => method.name === name) as Own;
}

/** Those of a job's parameters that are a method's. */
export function optionsOf({ options }: Method, params: { readonly seed: number }): { readonly seed: number } {
  const own = Object.entries(params).filter(([name]) => name in options);
  return { ...Object.fromEntries(own), seed: params.seed };
}
