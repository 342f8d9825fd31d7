import type { Schema } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import type { Edit, EditedFiles, Replacement } from "./edit.js";
import type { TableTarget } from "./files.js";
import type { Keys } from "./keyed.js";
import type { LoadRules } from "./loading.js";
import type { LoadedSource, Manifest, NewFile, TableFile, WriteMode } from "./manifest.js";
import type { Advance } from "./positions.js";
import type { Requirement } from "./requirements.js";
import type { WrittenShape } from "./written-columns.js";

/** What a run's tasks have staged for a table. */
export interface PendingWrite extends TableTarget, WrittenShape {
  readonly mode: WriteMode;
  /** Opaque to the engine, which only stores it. */
  readonly chart?: object;
  readonly files: readonly NewFile[];
  readonly sources: readonly LoadedSource[];
  /** The addresses of the sources that were not read, because the table had them when the run was planned. */
  readonly skipped: ReadonlySet<string>;
  /** The addresses of the sources that had rows dropped as bad. */
  readonly withBadRows: ReadonlySet<string>;
  readonly loadRules?: LoadRules;
  /** Present if it was worked out from its own table. */
  readonly requirements?: readonly Requirement[];
  /** What must hold of the table, whatever the write has read. */
  readonly guards?: readonly Requirement[];
  readonly advances?: readonly Advance[];
  readonly edit?: Edit;
  readonly edited?: EditedFiles;
  /** What the edit's tasks have staged. */
  readonly replacements?: readonly Replacement[];
  /** For an upsert. */
  readonly key?: Schema;
  readonly deletes?: string;
  loadKeys?(workspace: Workspace): Promise<Keys>;
}

/** A file that keeps only the rows that meet a condition: see `copyOnWrite`. */
export interface Rewrite {
  readonly file: TableFile;
  readonly stays: string;
}

/** What a write does to one version of a table. */
export interface Change {
  readonly add: readonly NewFile[];
  readonly remove: readonly TableFile[];
  readonly rewrite: readonly Rewrite[];
  /** Each takes the place of its first file. */
  readonly replacements?: readonly Replacement[];
  /** The keys of all the files afterwards, if new ones do not just come last. */
  readonly order?: readonly string[];
  readonly sets?: Pick<Manifest, "chart" | "metadata" | "snapshot" | "positions" | "dropped">;
  /** It makes no version, whatever the table holds. */
  readonly isEmpty?: boolean;
  /** It may be committed only to a version that meets these. */
  readonly requirements: readonly Requirement[];
  /** All that the table has loaded, afterwards. */
  readonly sources: readonly LoadedSource[];
  readonly sourcesSkipped: number;
  readonly warnings: readonly string[];
}
