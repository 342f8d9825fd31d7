import { assertDefined, unique } from "../base/collections.js";
import { JobError, messageOf, within } from "../base/errors.js";
import { findCycle, postOrder } from "../base/graph.js";
import { formatCount } from "../base/words.js";
import { isJob, type Job } from "../dataset/job.js";
import { isPipeline, type Pipeline, type Step } from "../dataset/pipeline.js";
import type { Environment } from "../runs/handlers/environment.js";
import { findJob, paramsOf, parseParams, renamingRefusal } from "../runs/jobs.js";
import { mapPaths } from "../runs/params.js";
import type { RunRequest, StepPlan } from "../runs/records.js";
import { absolute } from "../storage/stores.js";

/** A chain of this many takes about a quarter of an execution's history. */
const MOST_STEPS = 500;
const STEP_NAME = /^[A-Za-z0-9][\w.-]*$/;
const STEP_FIELDS = ["job", "params", "after", "name"];

type Surroundings = Pick<Environment, "jobs" | "localFiles">;
type Place = NonNullable<RunRequest["within"]>;

/** A step whose job is no pipeline. */
interface Leaf {
  readonly name: string;
  readonly request: StepPlan["request"];
  readonly after: Leaf[];
}

/** Checks a pipeline's steps and their parameters, and gives them by depth. */
export async function stepsOf(
  pipeline: Pipeline,
  request: Pick<RunRequest, "params" | "output">,
  surroundings: Surroundings,
): Promise<StepPlan[]> {
  if (request.output !== undefined) throw renamingRefusal(pipeline);
  const place = { job: pipeline.name, params: request.params, path: [] };
  const leaves = await leavesOf(pipeline, request.params, place, [], surroundings);
  if (leaves.length > MOST_STEPS)
    throw new JobError(`${pipeline.name} has ${formatCount(leaves.length)} steps, and may have ${MOST_STEPS}`);
  const names = uniqueNames(leaves);
  const nameOf = (leaf: Leaf): string => assertDefined(names.get(leaf));
  const steps = postOrder(leaves, (leaf) => leaf.after).map((leaf) => ({
    name: nameOf(leaf),
    request: leaf.request,
    after: unique(leaf.after.map(nameOf)),
  }));
  const depths = depthsOf(steps);
  return steps.sort((a, b) => assertDefined(depths.get(a.name)) - assertDefined(depths.get(b.name)));
}

/** How many steps lead up to each, on the longest way. Each must come after those that it follows. */
export function depthsOf(steps: readonly StepPlan[]): Map<string, number> {
  const depths = new Map<string, number>();
  for (const { name, after } of steps)
    depths.set(name, Math.max(-1, ...after.map((other) => assertDefined(depths.get(other)))) + 1);
  return depths;
}

async function leavesOf(
  pipeline: Pipeline,
  given: RunRequest["params"],
  place: Place,
  outer: readonly Pipeline[],
  surroundings: Surroundings,
): Promise<Leaf[]> {
  if (outer.some(({ name }) => name === pipeline.name)) throw new JobError(`${pipeline.name} is a step of itself`);
  const params = parseParams(pipeline, given);
  const steps = await within(pipeline.name, () => checked(pipeline.steps(params)));
  const earlier = await within(pipeline.name, () => predecessorsOf(steps));
  const expanded = new Map<Step, Leaf[]>();
  for (const [index, step] of steps.entries()) {
    try {
      const { job: wanted } = step;
      const isNamed = typeof wanted === "string";
      const job = isNamed ? findJob(await surroundings.jobs(wanted), wanted) : (wanted as Job);
      const own = await storable(job, step.params ?? {}, surroundings);
      const at = isNamed ? { job: job.name, params: own, path: [] } : { ...place, path: [...place.path, index] };
      const request = { job: job.name, params: own, within: isNamed ? undefined : at };
      expanded.set(
        step,
        isPipeline(job)
          ? await leavesOf(job, own, at, [...outer, pipeline], surroundings)
          : [{ name: nameOf(step), request, after: [] }],
      );
    } catch (error) {
      throw new JobError(`${pipeline.name}: step ${nameOf(step)}: ${messageOf(error)}`, { cause: error });
    }
  }
  /** What follows a pipeline of no steps follows what that does. */
  const leavesBefore = (step: Step): Leaf[] =>
    assertDefined(earlier.get(step)).flatMap((other) =>
      expanded.get(other)?.length ? assertDefined(expanded.get(other)) : leavesBefore(other),
    );
  for (const [step, leaves] of expanded)
    for (const { after } of leaves) if (after.length === 0) after.push(...leavesBefore(step));
  return [...expanded.values()].flat();
}

/** The parameters as a run's record will hold them. */
async function storable(
  job: Job,
  params: RunRequest["params"],
  { localFiles }: Surroundings,
): Promise<RunRequest["params"]> {
  const stored: RunRequest["params"] = JSON.parse(JSON.stringify(params));
  parseParams(job, stored);
  return localFiles ? mapPaths(paramsOf(job), stored, absolute) : stored;
}

function jobNameOf(job: Step["job"]): string {
  return typeof job === "string" ? job : job.name;
}

function nameOf(step: Step): string {
  return step.name ?? jobNameOf(step.job);
}

function checked(steps: readonly Step[]): Step[] {
  if (!Array.isArray(steps)) throw new JobError("steps() must return a list");
  const named = new Set<string>();
  return steps.map((step: Step, index) => {
    const fault = (problem: string): JobError => new JobError(`step ${index + 1} ${problem}`);
    if (typeof step?.job !== "string" && !isJob(step?.job)) throw fault("must be { job }, with a job or its name");
    const unknown = Object.keys(step).find((field) => !STEP_FIELDS.includes(field));
    if (unknown !== undefined) throw fault(`has "${unknown}", and may have only ${STEP_FIELDS.join(", ")}`);
    const { name } = step;
    if (name !== undefined && !STEP_NAME.test(name))
      throw fault(`cannot be named "${name}": use letters, digits, hyphens and underscores`);
    if (name !== undefined && named.size === named.add(name.toLowerCase()).size)
      throw fault(`is named ${name}, as an earlier one is`);
    // A copy, since one object may be listed twice.
    return { ...step };
  });
}

function predecessorsOf(steps: readonly Step[]): Map<Step, Step[]> {
  const meantBy = (step: Step, wanted: Step["job"]): Step[] => {
    const name = jobNameOf(wanted);
    const others = steps.filter((other) => other !== step);
    const byName = others.filter((other) => typeof wanted === "string" && nameOf(other) === name);
    const found = byName.length > 0 ? byName : others.filter((other) => jobNameOf(other.job) === name);
    if (found.length > 0) return found;
    const known = unique(others.map(nameOf)).join(", ") || "none";
    throw new JobError(`step ${nameOf(step)} is after ${name}, which is no other step. The others are: ${known}`);
  };
  const earlier = new Map(
    steps.map((step, index) => [
      step,
      step.after === undefined
        ? steps.slice(Math.max(0, index - 1), index)
        : [step.after].flat().flatMap((wanted) => meantBy(step, wanted)),
    ]),
  );
  const cycle = findCycle(steps, (step) => assertDefined(earlier.get(step)))?.map(nameOf);
  if (cycle) throw new JobError(`its steps have no order: ${[...cycle, cycle[0]].join(" is after ")}`);
  return earlier;
}

/** Names are keys in the lake, where letter case may not count. */
function uniqueNames(leaves: readonly Leaf[]): Map<Leaf, string> {
  const wanted = new Set(leaves.map(({ name }) => name.toLowerCase()));
  const taken = new Set<string>();
  return new Map(
    leaves.map((leaf) => {
      let { name } = leaf;
      for (let count = 2; taken.has(name.toLowerCase()) || (count > 2 && wanted.has(name.toLowerCase())); count++)
        name = `${leaf.name}-${count}`;
      taken.add(name.toLowerCase());
      return [leaf, name];
    }),
  );
}
