import { isDeepStrictEqual } from "node:util";
import { JobError } from "../base/errors.js";
import type { Database } from "../sql/database.js";
import type { Predicate } from "../sql/pruning.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { digest } from "./lineage.js";
import type { TableState } from "./manifest.js";
import { type Advance, positionIn } from "./positions.js";
import type { Table } from "./table.js";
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
  /** A scan would find the very files that it did, so the change counts as having run last. */
  | { readonly kind: "same scan"; readonly predicate: Predicate; readonly digest: string }
  | { readonly kind: "has columns"; readonly columns: Schema }
  /** These names still mean the columns that they did in that version. */
  | { readonly kind: "same names"; readonly names: readonly string[]; readonly version: number }
  | ({ readonly kind: "at position" } & Advance)
  | { readonly kind: "has files"; readonly keys: readonly string[] }
  | { readonly kind: "either"; readonly of: readonly Requirement[] };

/** Another run has committed something that this one's tasks should have seen, so the job must be planned again. */
export class ConflictError extends JobError {
  constructor(table: string, newest: TableState | undefined) {
    const rival = newest ? `run ${newest.writtenBy.runId} of ${newest.writtenBy.job}` : "another run";
    super(`${rival} changed table ${table} while this run was at work`);
  }
}

export function unchangedSince(read: TableState): Requirement {
  return read.dropped ? { kind: "absent" } : { kind: "unchanged", snapshot: read.snapshot };
}

export async function sameScan(table: Table, predicate: Predicate, database: Database): Promise<Requirement> {
  const keys = (await table.planFiles(predicate, database)).map(({ key }) => key);
  return { kind: "same scan", predicate, digest: digest([table.schema, table.partitionBy, keys]) };
}

/** `newest` may be that of a dropped table. */
export async function meetsAll(
  newest: Table | undefined,
  requirements: readonly Requirement[],
  database: Database,
): Promise<boolean> {
  for (const requirement of requirements) if (!(await meets(newest, requirement, database))) return false;
  return true;
}

async function meets(newest: Table | undefined, requirement: Requirement, database: Database): Promise<boolean> {
  switch (requirement.kind) {
    case "either":
      for (const one of requirement.of) if (await meets(newest, one, database)) return true;
      return false;
    case "at version":
      return versionOf(newest) === requirement.version;
    case "at position":
      return positionIn(newest, requirement.job, requirement.source) === requirement.from;
    case "absent":
      return !newest || newest.dropped === true;
  }
  if (!newest || newest.dropped) return requirement.kind === "has files" && requirement.keys.length === 0;
  switch (requirement.kind) {
    case "unchanged":
      return requirement.snapshot === newest.snapshot;
    case "only appended since":
      return lastEditOf(newest) <= requirement.version;
    case "same scan":
      return isDeepStrictEqual(requirement, await sameScan(newest, requirement.predicate, database));
    case "has columns":
      return requirement.columns.every(({ name, type }) => findColumn(newest.schema, name)?.type === type);
    case "same names":
      return (
        (newest.lastRename ?? 0) <= requirement.version &&
        requirement.names.every((name) => findColumn(newest.schema, name))
      );
    case "has files": {
      const held = new Set((await newest.listFiles()).map(({ key }) => key));
      return requirement.keys.every((key) => held.has(key));
    }
  }
}
