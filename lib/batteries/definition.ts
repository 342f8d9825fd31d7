import { z } from "zod";
import { messageOf } from "../base/errors.js";
import { parseSize } from "../base/sizes.js";
import { type RunOptions, tuningOf } from "../runs/tuning.js";
import { type Draft, isMapping, mistake } from "./draft.js";

export type Params = Readonly<Record<string, unknown>>;

const VERSION = 1;
/** In place of a number of workers or partitions, or a split size: what a run would choose by itself. */
const AUTO = "auto";

const expected = (what: string): { error(issue: { input?: unknown }): string } => ({
  error: ({ input }) => (input === undefined ? "this is required" : `expected ${what}`),
});

const text = z.string(expected("text")).min(1, "this is empty");
const params = z.record(z.string(), z.unknown(), expected("names, each with a value"));

const toNumber = (value: unknown): unknown =>
  typeof value === "string" && /^(\d+\.?\d*|\.\d+)$/.test(value) ? Number(value) : value;

/** Checks a value against the limits of the run option that it sets. */
function limitsOf<T>(options: (value: T) => RunOptions): (value: T | typeof AUTO, context: z.RefinementCtx) => void {
  return (value, context) => {
    try {
      if (value !== AUTO) tuningOf(options(value));
    } catch (error) {
      context.addIssue(messageOf(error).replace(/^--\S+ /, ""));
    }
  };
}

const count = (option: "workers" | "partitions"): z.ZodType<number | typeof AUTO> =>
  z
    .preprocess(toNumber, z.union([z.int(), z.literal(AUTO)], expected(`a whole number, or ${AUTO}`)))
    .superRefine(limitsOf<number>((value) => ({ [option]: value })));

const size = (option: "splitSize" | "memory"): z.ZodType<string> =>
  z
    .string(expected("a size such as 64MB"))
    .refine((value) => value === AUTO || parseSize(value) !== undefined, "expected a size such as 64MB")
    .superRefine(limitsOf<string>((value) => ({ [option]: parseSize(value) })));

/** One value stands for a list of one. */
const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item).min(1, "the list is empty"));

/** No job can have parameters of these names, so a case may mix these options with its parameters. */
const options = { splitSize: size("splitSize"), partitions: count("partitions"), workers: count("workers") };
export const OPTIONS = Object.keys(options) as (keyof typeof options)[];

const schema = z.strictObject({
  version: z.preprocess(toNumber, z.literal(VERSION)),
  name: text.optional(),
  description: text.optional(),
  job: text,
  jobs: text.optional(),
  generate: z
    .record(z.string(), z.looseObject({ workload: text }, expected("a workload, and its parameters")))
    .optional(),
  setup: listOf(z.strictObject({ job: text, params: params.optional() }, expected("a job, and its params"))).optional(),
  params: params.optional(),
  vary: z.record(z.string(), listOf(z.unknown()), expected("names, each with a list of values")).optional(),
  cases: listOf(z.looseObject(options, expected("names, each with a value")).partial()).optional(),
  workers: listOf(options.workers).optional(),
  partitions: listOf(options.partitions).optional(),
  splitSize: listOf(options.splitSize).optional(),
  repeats: z.preprocess(toNumber, z.int(expected("a whole number")).min(1, "must be at least 1")).optional(),
  memory: size("memory").optional(),
  maxCost: z.preprocess(toNumber, z.number(expected("US dollars")).positive("must be more than 0")).optional(),
  output: text.optional(),
});

export type Definition = z.output<typeof schema>;

/** Checks all that can be checked without the jobs. */
export function definitionOf(draft: Draft): Definition {
  const { data } = draft;
  if (!isMapping(data) || data.version === undefined)
    throw mistake(draft, [], `a battery starts with "version: ${VERSION}", and names its job with "job:"`);
  if (toNumber(data.version) !== VERSION)
    throw mistake(draft, ["version"], `this Shoal reads version ${VERSION}, and not ${JSON.stringify(data.version)}`);
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  // Report an unknown key first: a misspelling is the likely reason for a missing one.
  const { issues } = parsed.error;
  const stray = issues.find((issue) => issue.code === "unrecognized_keys");
  if (!stray) throw mistake(draft, issues[0]?.path ?? [], issues[0]?.message ?? "");
  const keys = stray.path.length === 0 ? Object.keys(schema.shape) : ["job", "params"];
  throw mistake(draft, [...stray.path, ...stray.keys.slice(0, 1)], `no such key. The keys are: ${keys.join(", ")}`);
}
