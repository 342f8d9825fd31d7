import { createHash } from "node:crypto";
import pMap from "p-map";
import { assertDefined, sumOf, unique } from "../base/collections.js";
import { JobError, messageOf, UsageError } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import { isPipeline } from "../dataset/pipeline.js";
import { stepsOf } from "../pipelines/expand.js";
import { readsOnlyNew } from "../pipelines/footprint.js";
import { type Interval, intervalsBetween, type Unit, withInterval } from "../pipelines/intervals.js";
import { flagOf, onlyNewRefusal, paramsOf, parseParams } from "../runs/jobs.js";
import { fieldsOf, mapPaths } from "../runs/params.js";
import type { Backfill, RunRequest, StepPlan } from "../runs/records.js";
import type { Uploads } from "../runs/stack/uploads.js";
import { describeRun } from "../runs/status.js";
import { isDone, logPlaceOf, StepLog } from "../runs/step-log.js";
import type { Storage } from "../storage/storage.js";
import { absolute } from "../storage/stores.js";
import { localEnvironment } from "./environment.js";
import { explanationOf } from "./explanation.js";
import { callOf, type JobCall } from "./job-call.js";
import type { JobSource } from "./job-module.js";
import { readValue } from "./param-flags.js";
import { splitParam } from "./param-pair.js";
import type { Target } from "./target.js";

export interface BackfillFlags {
  readonly each: Unit;
  readonly from: string;
  readonly to: string;
  readonly atOnce: number;
  readonly redo?: boolean;
  /** `NAME=VALUE`, for a parameter whose own flag cannot be used, or cannot hold a placeholder. */
  readonly param?: readonly string[];
}

export type BackfillCall = JobCall & { readonly request: { readonly backfill: Backfill } };

export interface BackfillEstimate {
  readonly intervals: number;
  /** The names of those that have not been done. */
  readonly toDo: readonly string[];
  /** Modelled from a few of them. Absent if none of those can be planned. */
  readonly usd?: number;
  /** Why some intervals or steps are not in the estimate. */
  readonly unplanned?: string;
}

type Params = RunRequest["params"];

const MOST_AT_ONCE = 40;

/** Checks the parameters of every interval. */
export async function backfillCall(
  job: Job,
  source: JobSource,
  given: Params,
  flags: JobCall["flags"] & BackfillFlags,
): Promise<BackfillCall> {
  const { each, atOnce, redo, output } = flags;
  if (atOnce < 1 || atOnce > MOST_AT_ONCE) throw new UsageError(`--at-once must be from 1 to ${MOST_AT_ONCE}`);
  const intervals = intervalsBetween(each, flags.from, flags.to);
  const { template, paramsFor } = await templateOf(job, given, flags);
  const steps = intervals.map(
    (interval): StepPlan => ({
      name: interval.name,
      request: { job: job.name, params: paramsFor(interval) },
      after: [],
    }),
  );
  requireOwnParams(job, each, paramsFor, intervals);
  for (const { request } of steps) parseParams(job, request.params);

  const [first, last] = [assertDefined(steps[0]), assertDefined(steps.at(-1))];
  const identity = [job.name, each, output, Object.entries(template).sort(([a], [b]) => (a < b ? -1 : 1))];
  const key = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 20);
  const call = await callOf(job, source, first.request.params, flags);
  const backfill = { each, from: first.name, to: last.name, atOnce, redo, key, steps };
  return { ...call, request: { ...call.request, params: template, backfill } };
}

async function templateOf(
  job: Job,
  given: Params,
  { each, param = [] }: BackfillFlags,
): Promise<{ template: Params; paramsFor(interval: Interval): Params }> {
  const fields = fieldsOf(paramsOf(job));
  const parameterOf = (name: string): string | undefined =>
    Object.keys(fields).find((own) => own.toLowerCase() === name.toLowerCase() || flagOf(own) === `--${name}`);
  const asText = new Map<string, string>();
  for (const pair of param) {
    const [name, value] = splitParam(pair);
    const own = parameterOf(name);
    if (own === undefined) throw new UsageError(`${job.name} has no parameter ${name}`);
    if (asText.has(own) || Object.hasOwn(given, own)) throw new UsageError(`parameter ${own} is given twice`);
    asText.set(own, value);
  }
  const unit = parameterOf(each);
  if (unit !== undefined && !asText.has(unit) && !Object.hasOwn(given, unit)) asText.set(unit, `{${each}}`);
  const listed = [...asText].map(([name, text]) => [name, fields[name]?.type === "array" ? [text] : text]);
  const template = await mapPaths(paramsOf(job), { ...given, ...Object.fromEntries(listed) }, absolute);

  const read = (name: string, value: unknown): unknown => {
    const field = assertDefined(fields[name]);
    try {
      return Array.isArray(value)
        ? value.map((item) => readValue(field.items ?? {}, item))
        : readValue(field, String(value));
    } catch (error) {
      throw new UsageError(`parameter ${name} would be ${value}. ${messageOf(error)}`);
    }
  };
  const paramsFor = (interval: Interval): Params => {
    const fill = (_: string, value: unknown): unknown =>
      typeof value === "string" ? withInterval(value, each, interval) : value;
    const filled = Object.entries(JSON.parse(JSON.stringify(template), fill));
    return Object.fromEntries(filled.map(([name, value]) => [name, asText.has(name) ? read(name, value) : value]));
  };
  return { template, paramsFor };
}

/** Two intervals with the same parameters would do the same work twice. */
function requireOwnParams(
  job: Job,
  each: Unit,
  paramsFor: (interval: Interval) => Params,
  intervals: readonly Interval[],
): void {
  // Even a backfill of one interval must tell the job which.
  const checked = intervals.length > 1 ? intervals : intervalsBetween(each, "2000-01", "2000-02").slice(0, 2);
  if (new Set(checked.map((interval) => JSON.stringify(paramsFor(interval)))).size === checked.length) return;
  throw new UsageError(
    `${job.name} would get the same parameters for more than one ${each}. ` +
      `Give it a parameter named ${each}, or put {${each}} or {start} in the value of one, as in --input 'raw/{${each}}.csv'`,
  );
}

async function intervalsToDo(lake: Storage, backfill: Backfill): Promise<StepPlan[]> {
  const log = new StepLog(lake, logPlaceOf({ runId: "", backfill }), describeRun);
  const states = await log.statesOf(backfill.steps.map(({ name }) => name));
  return backfill.steps.filter((_, index) => !isDone(assertDefined(states[index])));
}

/** Planning refuses such a job too, but in a pipeline that would be after the steps before it had run. */
export async function refuseOnlyNew({ job, source, request }: BackfillCall, { lake, stores }: Target): Promise<void> {
  const environment = localEnvironment({ lake, source });
  const first = assertDefined(request.backfill.steps[0]);
  for (const step of isPipeline(job) ? await stepsOf(job, first.request, environment) : [first])
    if (await readsOnlyNew(step.request, environment, stores)) throw onlyNewRefusal(step.request.job);
}

/** Uploads the local inputs of the intervals that are to do. */
export async function withUploads(backfill: Backfill, job: Job, uploads: Uploads, lake: Storage): Promise<Backfill> {
  const toDo = new Set(await intervalsToDo(lake, backfill));
  const uploaded = async (step: StepPlan): Promise<StepPlan> => {
    const params = await uploads.addAll(job, step.request.params);
    return { ...step, request: { ...step.request, params, uploads: uploads.originalsFor(params) } };
  };
  const steps = await pMap(backfill.steps, (step) => (toDo.has(step) ? uploaded(step) : step), { concurrency: 4 });
  return { ...backfill, steps };
}

/** Plans the first, the middle and the last interval that are to do. */
export async function estimateOf(call: BackfillCall, lake: Storage): Promise<BackfillEstimate> {
  const { backfill, ...common } = call.request;
  const toDo = await intervalsToDo(lake, backfill);
  const samples = unique([0, toDo.length >> 1, toDo.length - 1].flatMap((index) => toDo[index] ?? []));
  const reasons: string[] = [];
  const costs = await pMap(
    samples,
    async ({ name, request }) => {
      try {
        const parent = { step: name, log: logPlaceOf({ runId: "", backfill }) };
        const { estimatedCost, steps = [] } = await explanationOf({
          ...call,
          request: { ...common, ...request, parent },
        });
        reasons.push(...steps.flatMap((step) => (step.unplanned ? `step ${step.name}: ${step.unplanned}` : [])));
        return [estimatedCost.usd];
      } catch (error) {
        if (!(error instanceof JobError) || error instanceof UsageError) throw error;
        reasons.push(`${name}: ${error.message}`);
        return [];
      }
    },
    { concurrency: 1 },
  );
  const known = costs.flat();
  const mean = known.length > 0 ? sumOf(known, (usd) => usd) / known.length : undefined;
  return {
    intervals: backfill.steps.length,
    toDo: toDo.map(({ name }) => name),
    usd: toDo.length === 0 ? 0 : mean && Number((mean * toDo.length).toFixed(6)),
    unplanned: reasons[0],
  };
}
