import pMap from "p-map";
import { unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { postOrder } from "../base/graph.js";
import type { Job } from "../dataset/job.js";
import type { UnresolvedPlan, Write } from "../plan/unresolved.js";
import type { Environment } from "../runs/handlers/environment.js";
import { inspectJob } from "../runs/handlers/planning.js";
import { buildJob, jobFor } from "../runs/jobs.js";
import type { StepPlan } from "../runs/records.js";
import { type Footprint, footprintOfScript } from "../script/footprint.js";
import type { ScriptJob } from "../script/job.js";
import { callsOnlyNew, tablesNamedIn } from "../sql/table-names.js";
import type { Stores } from "../storage/stores.js";

/** These parts of a plan are the user's own, and may hold anything. */
const OPAQUE = ["options", "metadata", "chart", "code"];

/** Undefined if some step's job cannot be built yet, as when it inspects a table that an earlier step will make. */
export async function footprintOfSteps(
  steps: readonly StepPlan[],
  environment: Environment,
  stores: Stores,
): Promise<Footprint | undefined> {
  const all = await pMap(steps, ({ request }) => footprintOf(request, environment, stores), { concurrency: 1 });
  const known = all.filter((one) => one !== undefined);
  if (known.length < all.length) return undefined;
  return { reads: unique(known.flatMap((one) => one.reads)), writes: unique(known.flatMap((one) => one.writes)) };
}

async function footprintOf(
  request: StepPlan["request"],
  environment: Environment,
  stores: Stores,
): Promise<Footprint | undefined> {
  const job = await jobFor(request, (name) => environment.jobs(name));
  // A fault in a script's statements stops the pipeline before its first step.
  if ("script" in job) return footprintOfScript({ ...(job as ScriptJob).script, name: job.name });
  const writes = await writesOf(job, request, environment, stores);
  if (!writes) return undefined;
  const reads = partsOf(writes).flatMap((part) => {
    if (part.kind === "table") return part.name;
    if (part.kind !== "query") return [];
    return [...tablesNamedIn(part.text)].filter((name) => !part.tables.some(([own]) => own.toLowerCase() === name));
  });
  return { reads, writes: writes.map(({ table, delivery }) => delivery?.destination ?? table) };
}

/** As far as can be told before the tables that it reads exist. */
export async function readsOnlyNew(
  request: StepPlan["request"],
  environment: Environment,
  stores: Stores,
): Promise<boolean> {
  const job = await jobFor(request, (name) => environment.jobs(name));
  if ("script" in job) return callsOnlyNew((job as ScriptJob).script.text);
  return partsOf((await writesOf(job, request, environment, stores)) ?? []).some(
    (part) => (part.kind === "table" && part.onlyNew) || (part.kind === "query" && callsOnlyNew(part.text)),
  );
}

async function writesOf(
  job: Job,
  request: StepPlan["request"],
  environment: Environment,
  stores: Stores,
): Promise<Write[] | undefined> {
  try {
    return await buildJob(job, request, await inspectJob(job, request, environment, stores));
  } catch (error) {
    if (error instanceof JobError) return undefined;
    throw error;
  }
}

/** Every object in the writes, since edits and checks hold plans too. */
function partsOf(writes: readonly Write[]): UnresolvedPlan[] {
  const isData = (value: unknown): value is object =>
    Array.isArray(value) || (value instanceof Object && Object.getPrototypeOf(value) === Object.prototype);
  const inside = (part: object): object[] =>
    Object.entries(part).flatMap(([name, value]) => (isData(value) && !OPAQUE.includes(name) ? [value] : []));
  return postOrder<object>(writes, inside) as UnresolvedPlan[];
}
