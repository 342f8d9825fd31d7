import { z } from "zod";
import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { type Battery, checkBattery } from "../batteries/check.js";
import { draftOf } from "../batteries/draft.js";
import type { BatteryRecord } from "../batteries/store.js";
import { registryOf } from "../launch/battery-host.js";
import type { GlobalFlags } from "../launch/flags.js";
import type { JobSource } from "../launch/job-module.js";
import { findJob } from "../runs/jobs.js";
import type { BatteryForm } from "./api.js";
import { asTyped } from "./fields.js";
import { formValues, readForm, requireNoErrors } from "./form.js";

export const batteryForm: z.ZodType<BatteryForm> = z.object({
  name: z.string(),
  job: z.string(),
  entries: z.array(formValues),
  settings: formValues,
});

/**
 * Each entry becomes a case. Values that all entries share are factored out, so that results are named by what differs.
 */
export async function batteryFrom(form: BatteryForm, source: JobSource, flags: GlobalFlags): Promise<Battery> {
  const registry = await registryOf(source);
  const job = findJob(registry.jobs, form.job);
  const entries = form.entries.map((params) => {
    const read = readForm(job, { params, options: {} }, flags);
    requireNoErrors(read);
    return Object.entries(read.params);
  });
  if (!entries[0]) throw new UsageError("a battery needs an entry");
  const isShared = (pair: [string, unknown]): boolean =>
    entries.every((entry) => entry.some((other) => JSON.stringify(other) === JSON.stringify(pair)));
  const listed = (name: string): string[] | undefined => {
    const texts = [form.settings[name] ?? []].flat().filter(Boolean);
    return texts.length > 0 ? texts : undefined;
  };
  const definition = {
    version: 1,
    name: form.name.trim() || undefined,
    job: job.name,
    jobs: flags.jobs,
    params: Object.fromEntries(entries[0].filter(isShared)),
    cases:
      entries.length > 1
        ? entries.map((entry) => Object.fromEntries(entry.filter((pair) => !isShared(pair))))
        : undefined,
    workers: listed("workers"),
    partitions: listed("partitions"),
    repeats: listed("repeats")?.[0],
  };
  return checkBattery(draftOf(definition, process.cwd()), registry);
}

export function batteryFormOf({ definition, combinations }: BatteryRecord): BatteryForm | undefined {
  const { name, job, workers, partitions, repeats, generate, setup } = definition;
  if (generate || setup) return undefined;
  const entries = unique(combinations.map(({ params }) => JSON.stringify(params))).map((json) =>
    asTyped(JSON.parse(json)),
  );
  return { name, job, entries, settings: asTyped({ workers, partitions, repeats }) };
}
