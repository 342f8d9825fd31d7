import { JobError } from "../base/errors.js";
import { snapshotOf } from "./lineage.js";
import type { Manifest } from "./manifest.js";

/** What must still hold of a table for a change to be right. `unchanged`: it has the rows that the job read. */
export interface Requirement {
  readonly kind: "unchanged";
  readonly snapshot: string;
}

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
  if (requirements.every(({ snapshot }) => current && snapshot === snapshotOf(current))) return;
  throw new ConflictError(table, current, "so this run, which had read the table, has left it as it is");
}
