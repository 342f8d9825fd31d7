import { UsageError } from "../base/errors.js";
import { formatTime, type TimeOptions } from "./clock.js";
import type { RunSpec } from "./events.js";

/** What set a trigger off: an upload or a schedule. */
export interface Occasion {
  /** `path` is the part of its key after the trigger's prefix. */
  readonly upload?: { readonly url: string; readonly path: string };
  readonly time?: Date;
}

type Placeholder = { kind: "url" } | { kind: "folder"; depth: number } | ({ kind: "time" } & TimeOptions);

const PLACEHOLDERS = /\{\{shoal:([\w-]+)\}\}/g;

/**
 * Encoded as text, so that it can be part of a longer string, using only characters that no template on the way treats
 * specially.
 */
function encode(placeholder: Placeholder): string {
  return `{{shoal:${Buffer.from(JSON.stringify(placeholder)).toString("base64url")}}}`;
}

/** Stands for the uploaded object, in the parameters of `onUpload`. */
export const uploaded = {
  /** Its `s3://` URL. */
  url: encode({ kind: "url" }),
  /** The name of a folder on its path. Depth 0, the default, is the one directly under the trigger's prefix. */
  folder: (depth = 0): string => encode({ kind: "folder", depth }),
} as const;

/** Stands for the time at which a run was due, in the parameters of `onSchedule`. */
export function scheduledTime(options: TimeOptions = {}): string {
  return encode({ kind: "time", ...options });
}

export function fillRunSpec(spec: RunSpec, occasion: Occasion): RunSpec {
  const fill = (text: string): string =>
    text.replace(PLACEHOLDERS, (_, code) => textFor(JSON.parse(Buffer.from(code, "base64url").toString()), occasion));
  return JSON.parse(JSON.stringify(spec), (_, value) => (typeof value === "string" ? fill(value) : value));
}

function textFor(placeholder: Placeholder, { upload, time }: Occasion): string {
  if (placeholder.kind === "time") {
    if (!time) throw new UsageError("scheduledTime() is only for a schedule");
    return formatTime(time, placeholder);
  }
  if (!upload) throw new UsageError(`uploaded.${placeholder.kind} is only for an upload`);
  if (placeholder.kind === "url") return upload.url;
  const folder = upload.path.split("/").slice(0, -1)[placeholder.depth];
  if (folder) return folder;
  throw new UsageError(`${upload.url} must be put in a further folder, whose name the job is given`);
}
