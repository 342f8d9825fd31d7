import { basename, resolve } from "node:path";
import { JobError } from "../base/errors.js";
import { sidecarsOf } from "../formats/sidecars.js";
import { findInputs } from "../storage/inputs.js";
import { isS3, Stores } from "../storage/stores.js";
import type { Battery } from "./check.js";
import type { Params } from "./definition.js";
import { isGenerated, withPaths } from "./inputs.js";

/** A battery rewritten for data sets that have been copied into a `data` folder beside it. */
export interface Relocated {
  readonly definition: Battery["definition"];
  /** Each file's current location, keyed by its path in the copy. */
  readonly files: ReadonlyMap<string, string>;
  readonly warnings: readonly string[];
}

export async function relocate(battery: Battery): Promise<Relocated> {
  const definition = structuredClone(battery.definition);
  const data = new DataFolder(battery, await Stores.open(battery.folder));
  const move = async (job: string, params: Params = {}): Promise<Params> =>
    Object.assign(params, await withPaths(battery, job, params, (path) => data.pathOf(path)));
  for (const { job, params } of definition.setup ?? []) await move(job, params);
  for (const params of [definition.params, ...(definition.cases ?? [])]) await move(definition.job, params);
  for (const [name, values] of Object.entries(definition.vary ?? {}))
    for (const [index, value] of values.entries())
      values[index] = (await move(definition.job, { [name]: value }))[name];
  return { definition, files: data.files, warnings: data.warnings };
}

class DataFolder {
  readonly files = new Map<string, string>();
  readonly warnings: string[] = [];
  private readonly paths = new Map<string, Promise<string>>();
  /** Without extensions, and in lower case. */
  private readonly names = new Set<string>();

  constructor(
    private readonly battery: Battery,
    private readonly stores: Stores,
  ) {}

  pathOf(given: string): string | Promise<string> {
    if (isGenerated(this.battery, given)) return given;
    const path = this.paths.get(given) ?? this.add(given, this.paths.size + 1);
    this.paths.set(given, path);
    return path;
  }

  private async add(given: string, number: number): Promise<string> {
    if (isS3(given)) {
      this.warnings.push(`${given} is not in the zip, and must be readable wherever the battery runs`);
      return given;
    }
    const path = resolve(this.battery.folder, given);
    // A data set keeps its name, which jobs report. One that might clash with another, or its sidecars, gets a folder.
    const name = basename(path);
    const stem = name.toLowerCase().replace(/\..*/s, "");
    const isTaken = this.names.has(stem) || /^\d+$/.test(name);
    this.names.add(stem);
    const inputs = await findInputs(this.stores, path).catch((error) => {
      if (!(error instanceof JobError)) throw error;
      this.warnings.push(`${error.message}, so its runs will fail`);
      return [];
    });
    const isGlob = inputs.some(({ file }) => !`${file.key}/`.startsWith(`${name}/`));
    const folder = isGlob || isTaken ? `data/${number}/` : "data/";
    for (const { file } of inputs) {
      const storage = await this.stores.at(file.store);
      for (const { key } of [file, ...(await sidecarsOf(this.stores, file))])
        this.files.set(folder + key, storage.address(key));
    }
    return isGlob ? folder : folder + name;
  }
}
