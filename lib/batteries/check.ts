import type { z } from "zod";
import { messageOf } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import type { Job } from "../dataset/job.js";
import { findJob, parseParams } from "../runs/jobs.js";
import { requireTableName } from "../tables/layout.js";
import { combinationsOf, countRuns } from "./combinations.js";
import { type Definition, definitionOf, OPTIONS, type Params } from "./definition.js";
import { type Draft, mistake, type Path } from "./draft.js";
import { ParamReader } from "./values.js";

interface Generator {
  readonly name: string;
  readonly params: z.ZodObject;
  write(path: string, params: Params): Promise<void>;
}

/** The jobs and generators that a battery may name. */
export interface JobRegistry {
  readonly jobs: readonly Job[];
  readonly generators: readonly Generator[];
}

/** A definition that has been checked, with its parameters in the types that its jobs take. */
export interface Battery {
  readonly definition: Definition & { readonly name: string };
  /** Its paths are relative to this. */
  readonly folder: string;
  readonly registry: JobRegistry;
}

const MOST_RUNS = 2000;

/**
 * Throws a `UsageError` that locates the first mistake. A missing data set is not one: only the runs that use it fail.
 */
export function checkBattery(draft: Draft, registry: JobRegistry): Battery {
  const given = definitionOf(draft);
  const runs = countRuns(given);
  if (runs > MOST_RUNS)
    throw mistake(draft, [], `this makes ${formatCount(runs)} runs, and a battery may have ${formatCount(MOST_RUNS)}`);
  for (const key of OPTIONS) {
    refuseRepeats(draft, given[key] ?? [], [key]);
    if (given[key] && given.cases?.some((own) => key in own)) throw mistake(draft, [key], "a case sets this too");
  }
  const { output } = given;
  if (output !== undefined) at(draft, ["output"], () => requireTableName(output));

  const job = at(draft, ["job"], () => findJob(registry.jobs, given.job));
  const definition = {
    ...given,
    name: given.name ?? job.name,
    generate: given.generate && checkGenerated(given.generate, draft, registry),
    setup: given.setup?.map(({ job: name, params = {} }, step) => {
      const own = at(draft, ["setup", step, "job"], () => findJob(registry.jobs, name));
      return { job: name, params: complete(own, params, draft, ["setup", step, "params"]) };
    }),
    ...checkParams(given, job, draft),
  };
  for (const { setting, params } of combinationsOf(definition))
    at(draft, ["job"], () => parseParams(job, params), setting && `with ${setting}, `);
  return { definition, folder: draft.folder, registry };
}

function checkParams(given: Definition, job: Job, draft: Draft): Pick<Definition, "params" | "vary" | "cases"> {
  const reader = new ParamReader(job, draft);
  const params = given.params && reader.all(given.params, ["params"]);
  const cases = given.cases?.map(({ splitSize, partitions, workers, ...own }, index) => ({
    ...reader.all(own, ["cases", index]),
    ...(splitSize && { splitSize }),
    ...(partitions && { partitions }),
    ...(workers && { workers }),
  }));
  refuseRepeats(draft, cases ?? [], ["cases"]);
  const taken = new Set([params ?? {}, ...(cases ?? [])].flatMap(Object.keys));
  const vary = Object.entries(given.vary ?? {}).map(([key, listed]) => {
    const name = reader.name(key, ["vary", key]);
    if (taken.has(name)) throw mistake(draft, ["vary", key], `${name} cannot both vary and be given a value elsewhere`);
    taken.add(name);
    const values = listed.map((value, index) => reader.value(name, value, ["vary", key, index]));
    refuseRepeats(draft, values, ["vary", key]);
    return [name, values];
  });
  return { params, vary: given.vary && Object.fromEntries(vary), cases };
}

function checkGenerated(
  files: NonNullable<Definition["generate"]>,
  draft: Draft,
  { generators }: JobRegistry,
): typeof files {
  const checked = Object.entries(files).map(([file, { workload, ...params }]) => {
    const path = ["generate", file];
    if (!/^\w[\w.-]*$/.test(file)) throw mistake(draft, path, "expected a plain file name, such as trips.csv");
    const generator = generators.find(({ name }) => name === workload);
    const names = generators.map(({ name }) => name).join(", ");
    if (!generator) throw mistake(draft, [...path, "workload"], `expected one of: ${names}`);
    return [file, { workload, ...complete(generator, params, draft, path) }];
  });
  return Object.fromEntries(checked);
}

/** Reads parameters, which must include all that their job or generator requires. */
function complete(owner: Pick<Job, "name" | "params">, given: Params, draft: Draft, path: Path): Params {
  const params = new ParamReader(owner, draft).all(given, path);
  at(draft, path, () => parseParams(owner, params));
  return params;
}

function refuseRepeats(draft: Draft, values: readonly unknown[], path: Path): void {
  const texts = values.map((value) => JSON.stringify(value));
  const index = texts.findIndex((text, own) => texts.indexOf(text) !== own);
  if (index >= 0) throw mistake(draft, [...path, index], `${texts[index]} is listed twice. Use repeats`);
}

function at<T>(draft: Draft, path: Path, check: () => T, context = ""): T {
  try {
    return check();
  } catch (error) {
    throw mistake(draft, path, context + messageOf(error));
  }
}
