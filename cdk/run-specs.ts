import { Token } from "aws-cdk-lib";
import { messageOf } from "../lib/base/errors.js";
import type { Job } from "../lib/dataset/job.js";
import { findJob, paramsOf, parseParams } from "../lib/runs/jobs.js";
import { REQUESTS_PREFIX, type RunSpec, type TriggerEvent } from "../lib/triggers/events.js";
import { fillRunSpec, type Occasion } from "../lib/triggers/placeholders.js";
import { OWN_PREFIXES } from "./lake.js";

/** The jobs that can be seen at synthesis. A user's module is only bundled, never loaded. */
export interface KnownJobs {
  readonly jobs: readonly Job[];
  readonly areAll: boolean;
}

const UNKNOWN_FOLDER = "unknown_folder";

const SAMPLES: Readonly<Record<TriggerEvent["kind"], Occasion>> = {
  upload: { upload: { url: "s3://lake/file", path: `${UNKNOWN_FOLDER}/`.repeat(100) } },
  schedule: { time: new Date() },
  request: {},
  success: {},
};

/** Refuses a trigger that could only ever start failing runs. */
export function checkRunSpec(kind: TriggerEvent["kind"], spec: RunSpec, { jobs, areAll }: KnownJobs): void {
  try {
    if (spec.maxCost !== undefined && !(spec.maxCost > 0)) throw new Error("maxCost must be more than 0");
    const { params } = fillRunSpec(spec, SAMPLES[kind]);
    if (!areAll && !jobs.some(({ name }) => name === spec.job)) return;
    const job = findJob(jobs, spec.job);
    const unknown = Object.keys(params).find((name) => !Object.hasOwn(paramsOf(job).shape, name));
    if (unknown !== undefined) throw new Error(`${job.name} has no parameter ${unknown}`);
    const text = JSON.stringify(params);
    const isComplete = kind !== "request" && !text.includes(UNKNOWN_FOLDER) && !Token.isUnresolved(text);
    if (isComplete) parseParams(job, params);
  } catch (cause) {
    throw new Error(`Cannot run ${spec.job} on ${kind}: ${messageOf(cause)}`, { cause });
  }
}

export function checkUploadPrefix(prefix: string): void {
  // Other characters may reach the rule encoded, and would then not match.
  if (!/^([\w.-]+\/)+$/.test(prefix)) {
    throw new Error(`"${prefix}" cannot be watched: give a folder such as "inbox/sales/", in letters, digits and _.-`);
  }
  const taken = [...OWN_PREFIXES, REQUESTS_PREFIX].find((own) => own.startsWith(prefix) || prefix.startsWith(own));
  if (taken) throw new Error(`"${prefix}" cannot be watched: ${taken} is Shoal's own`);
}
