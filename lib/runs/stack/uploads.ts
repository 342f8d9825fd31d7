import { basename } from "node:path";
import pMap from "p-map";
import type { Job } from "../../dataset/job.js";
import { sidecarsOf } from "../../formats/sidecars.js";
import { findInputs, type SourceVersion } from "../../storage/inputs.js";
import { isS3, type Stores } from "../../storage/stores.js";
import { paramsOf, parseParams } from "../jobs.js";
import { mapPaths } from "../params.js";
import type { RunRequest } from "../records.js";

const FILES_AT_ONCE = 4;

/** Copies local inputs, with their sidecar files, into the lake for one run, and remembers what each is a copy of. */
export class Uploads {
  readonly originals: Record<string, SourceVersion> = {};
  /** What `add` gave for each path. */
  private readonly urls = new Map<string, Promise<string>>();

  constructor(
    private readonly stores: Stores,
    private readonly runId: string,
  ) {}

  /** Uploads the inputs, after the job's `beforeUpload` has seen them. Returns the parameters to run the job with. */
  async addAll(job: Job, given: RunRequest["params"]): Promise<RunRequest["params"]> {
    const added = await job.beforeUpload?.(parseParams(job, given), {
      document: async (path) => (await import("../../documents/document.js")).readDocument(this.stores, path),
    });
    return mapPaths(paramsOf(job), { ...given, ...added }, (path) => (isS3(path) ? path : this.add(path)));
  }

  /** Those of the originals that some parameters lead to. */
  originalsFor(params: RunRequest["params"]): RunRequest["uploads"] {
    const folders = JSON.stringify(params).match(/\/uploads\/[\w-]+\/\d+\//g) ?? [];
    return Object.fromEntries(
      Object.entries(this.originals).filter(([url]) => folders.some((folder) => url.includes(folder))),
    );
  }

  /** Gives the `s3://` URL to read in place of the path, which is uploaded only once. */
  add(path: string): Promise<string> {
    const url = this.urls.get(path) ?? this.upload(path, `uploads/${this.runId}/${this.urls.size}/`);
    this.urls.set(path, url);
    return url;
  }

  private async upload(path: string, prefix: string): Promise<string> {
    const { lake } = this.stores;
    const inputs = await findInputs(this.stores, path);
    const keys = new Set(inputs.map(({ file }) => file.key));
    await pMap(
      inputs,
      async ({ file, address, version, modified }) => {
        const key = prefix + file.key;
        await lake.putFile(key, address);
        this.originals[lake.address(key)] = { address, version, modified };
        for (const sidecar of await sidecarsOf(this.stores, file)) {
          if (keys.has(sidecar.key)) continue;
          await lake.putFile(prefix + sidecar.key, (await this.stores.at(sidecar.store)).address(sidecar.key));
        }
      },
      { concurrency: FILES_AT_ONCE },
    );
    // A glob's files are keyed from the folder before its first wildcard.
    const isPlainPath = inputs.every(({ file }) => `${file.key}/`.startsWith(`${basename(path)}/`));
    return lake.address(isPlainPath ? prefix + basename(path) : prefix);
  }
}
