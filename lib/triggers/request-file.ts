import { z } from "zod";
import { UsageError } from "../base/errors.js";
import { formatSize, KB } from "../base/sizes.js";
import type { Storage } from "../storage/storage.js";
import type { Arrival } from "./arrival.js";
import type { RunSpec } from "./events.js";

const LARGEST_REQUEST = 64 * KB;

const RequestFile = z.strictObject({ job: z.string(), params: z.record(z.string(), z.unknown()).default({}) });

/** What a request file asks for, if the stack allows it. No refusal quotes the file, which may be anything at all. */
export async function readRequest(lake: Storage, arrival: Arrival, allowed: readonly RunSpec[]): Promise<RunSpec> {
  const { key, bytes, versionId } = arrival;
  const refusal = (reason: string): UsageError => new UsageError(`${lake.address(key)} ${reason}`);
  if (!key.endsWith(".json")) throw refusal("is not a request: its name must end in .json");
  if (bytes > LARGEST_REQUEST) throw refusal(`is not a request: it is larger than ${formatSize(LARGEST_REQUEST)}`);
  const { data: asked } = RequestFile.safeParse(parseJson(await lake.read(key, { versionId })));
  if (!asked) throw refusal('is not a request: it must hold {"job": "NAME", "params": {...}} and nothing else');

  const spec = allowed.find(({ job }) => job === asked.job);
  if (!spec) {
    const jobs = allowed.map(({ job }) => job).join(", ") || "none";
    throw refusal(`asks for a job that requests may not start. The stack allows: ${jobs}`);
  }
  const fixed = Object.keys(spec.params).find((name) => Object.hasOwn(asked.params, name));
  if (fixed !== undefined) throw refusal(`sets the parameter ${fixed}, which the stack has fixed`);
  return { ...spec, params: { ...asked.params, ...spec.params } };
}

function parseJson(bytes: Buffer): unknown {
  try {
    // Unlike toString, this drops the byte order mark that Windows tools write.
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}
