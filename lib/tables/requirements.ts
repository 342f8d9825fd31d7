import { JobError } from "../base/errors.js";
import { snapshotOf } from "./lineage.js";
import type { Manifest } from "./manifest.js";

/** What must still hold of a table for a change to be right. `unchanged`: it has the rows that the job read. */
export type Requirement = { readonly kind: "unchanged"; readonly snapshot: string } | { readonly kind: "absent" };

/** Another run has committed something that this one's tasks should have seen. Only a new run can work it out again. */
export class ConflictError extends JobError {
  constructor(table: string, current: Manifest | undefined, consequence: string) {
    const rival = current ? `run ${current.writtenBy.runId} of ${current.writtenBy.job}` : "another run";
    super(`${rival} changed table ${table} while this run was at work, ${consequence}. Run the job again`);
  }
}

export function unchangedSince(read: Manifest): Requirement {
  return { kind: "unchanged", snapshot: snapshotOf(read) };
}

export function checkRequirements(
  table: string,
  requirements: readonly Requirement[],
  current: Manifest | undefined,
): void {
  for (const requirement of requirements) {
    if (requirement.kind === "absent" && current)
      throw new ConflictError(table, current, "so this run, which was to create the table, has left it as it is");
    if (requirement.kind === "unchanged" && !(current && requirement.snapshot === snapshotOf(current)))
      throw new ConflictError(table, current, "so this run, which had read the table, has left it as it is");
  }
}
