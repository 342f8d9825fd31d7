import { type Column, HIDDEN } from "../sql/schema.js";
import type { Manifest, NewFile, TableFile, TableShape } from "./manifest.js";
import type { Requirement } from "./requirements.js";

/*
 * An edit changes what a table already holds, in three steps. Tasks find the rows that change, each by its file and its
 * place in that. Further tasks rewrite just the files that have such rows. The commit swaps those for their copies.
 */

/** Which of the table's files a row is in, by its place in the manifest. */
export const FILE_NUMBER: Column = { name: `${HIDDEN}file`, type: "INTEGER" };
/** Whether the row goes. If not, it takes new values. */
export const DELETED: Column = { name: `${HIDDEN}deleted`, type: "BOOLEAN" };

export type EditOperation =
  | ("delete" | "update" | "merge" | "upsert" | "replace" | "alter" | "compact" | "rollback" | "drop")
  /** Part of another write: see `Rewrite`. */
  | "rewrite";

/** What the tasks of an edit need to know of it. */
export interface Edit {
  readonly operation: EditOperation;
  readonly requirements: readonly Requirement[];
  /** The table's shape before the edit, by which its files are read. */
  readonly before: TableShape;
  readonly after: TableShape;
  /** The columns that changed rows have new values for. */
  readonly assigned?: readonly string[];
  /** For an alter: the former name of each column that had one. */
  readonly formerNames?: Readonly<Record<string, string>>;
  /** For a rollback that names no version. After a rival's commit it would undo that, and so is not planned again. */
  readonly undoesLast?: number;
  /** For a compaction. */
  readonly sortBy?: readonly string[];
}

/** What only the scheduler and the commit need, since it grows with the table. */
export interface EditedFiles {
  /** Those that `FILE_NUMBER` counts in. */
  readonly files: readonly TableFile[];
  /** Files that are rewritten whatever their rows are, by number. Each group is written as one. */
  readonly groups?: readonly (readonly number[])[];
  /** For each group, the sources whose rows it leaves out. */
  readonly without?: readonly (readonly string[])[];
  /** For a rollback: the rest of the version that `files` are of. */
  readonly restored?: Pick<Manifest, "sources" | "snapshot" | "positions">;
}

/** What a task has staged in the place of some files. */
export interface Replacement {
  /** Their keys. */
  readonly of: readonly string[];
  readonly files: readonly NewFile[];
  /** How many rows took new values. */
  readonly updated: number;
  /** The rows were too mixed for the manifest to say which input file each came from. */
  readonly untracked?: boolean;
}

export function twoSourceRows(table: string): string {
  return (
    `two source rows would change one row of table ${table}. Keep one source row for each key, ` +
    "such as with QUALIFY row_number() OVER (PARTITION BY key ORDER BY …) = 1, or dropDuplicates()"
  );
}
