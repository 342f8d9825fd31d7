import { JobError } from "../base/errors.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { snapshotOf } from "./lineage.js";
import type { Manifest } from "./manifest.js";
import { type Advance, positionIn } from "./positions.js";
import { lastEditOf, versionOf } from "./versions.js";

/** What must still hold of a table for a change to be right. */
export type Requirement =
  /** It has the rows that the job read. */
  | { readonly kind: "unchanged"; readonly snapshot: string }
  | { readonly kind: "absent" }
  /** Nothing at all has been committed since. */
  | { readonly kind: "at version"; readonly version: number }
  /** What has been committed since would have done the same after this change, which so counts as having run first. */
  | { readonly kind: "only appended since"; readonly version: number }
  | { readonly kind: "has columns"; readonly columns: Schema }
  | ({ readonly kind: "at position" } & Advance)
  | { readonly kind: "has files"; readonly keys: readonly string[] };

/** Another run has committed something that this one's tasks should have seen. Only a new run can work it out again. */
export class ConflictError extends JobError {
  constructor(table: string, current: Manifest | undefined, consequence: string) {
    const rival = current ? `run ${current.writtenBy.runId} of ${current.writtenBy.job}` : "another run";
    super(`${rival} changed table ${table} while this run was at work, ${consequence}. Run the job again`);
  }
}

export function unchangedSince(read: Manifest): Requirement {
  if (read.dropped) return { kind: "absent" };
  return { kind: "unchanged", snapshot: snapshotOf(read) };
}

/** `newest` may be that of a dropped table. */
export function checkRequirements(
  table: string,
  requirements: readonly Requirement[],
  newest: Manifest | undefined,
): void {
  const failed = requirements.find((requirement) => !holds(requirement, newest));
  if (!failed) return;
  const role = failed.kind === "absent" ? "was to create" : "had read";
  throw new ConflictError(table, newest, `so this run, which ${role} the table, has left it as it is`);
}

function holds(requirement: Requirement, newest: Manifest | undefined): boolean {
  if (requirement.kind === "at version") return versionOf(newest) === requirement.version;
  if (requirement.kind === "at position")
    return positionIn(newest, requirement.job, requirement.source) === requirement.from;
  if (requirement.kind === "absent") return !newest || newest.dropped === true;
  if (!newest || newest.dropped) return requirement.kind === "has files" && requirement.keys.length === 0;
  switch (requirement.kind) {
    case "unchanged":
      return requirement.snapshot === snapshotOf(newest);
    case "only appended since":
      return lastEditOf(newest) <= requirement.version;
    case "has columns":
      return requirement.columns.every(({ name, type }) => findColumn(newest.schema, name)?.type === type);
    case "has files": {
      const held = new Set(newest.files.map(({ key }) => key));
      return requirement.keys.every((key) => held.has(key));
    }
  }
}
