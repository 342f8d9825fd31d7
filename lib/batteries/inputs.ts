import { join, resolve } from "node:path";
import { assertDefined } from "../base/collections.js";
import { within } from "../base/errors.js";
import { findJob, paramsOf, parseParams } from "../runs/jobs.js";
import { mapPaths } from "../runs/params.js";
import { isS3 } from "../storage/stores.js";
import type { Battery } from "./check.js";
import type { Params } from "./definition.js";

export function isGenerated({ definition }: Battery, path: string): boolean {
  return Object.hasOwn(definition.generate ?? {}, path);
}

/** Resolves a path of the definition. Generated files are in the folder `generated`. */
export function locate(battery: Battery, path: string, generated: string): string {
  if (isGenerated(battery, path)) return join(generated, path);
  return isS3(path) ? path : resolve(battery.folder, path);
}

export async function generateInputs(battery: Battery, folder: string, tell: (step: string) => void): Promise<void> {
  for (const [file, { workload, ...params }] of Object.entries(battery.definition.generate ?? {})) {
    const generator = assertDefined(battery.registry.generators.find(({ name }) => name === workload));
    tell(`Generating ${file}`);
    await within(`generating ${file}`, () => generator.write(join(folder, file), parseParams(generator, params)));
  }
}

export function withPaths(
  { registry }: Battery,
  job: string,
  params: Params,
  replace: (path: string) => string | Promise<string>,
): Promise<Params> {
  return mapPaths(paramsOf(findJob(registry.jobs, job)), params, replace);
}
