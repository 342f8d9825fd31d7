import type { Edit, EditedFiles, Replacement } from "./edit.js";
import type { TableTarget } from "./files.js";
import type { LoadRules } from "./loading.js";
import type { LoadedSource, Manifest, NewFile, TableFile, TableShape, WriteMode } from "./manifest.js";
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
  /** An upsert's rows, in the shuffle. It has an `edit`, and `files`, once tasks have matched them to the table's. */
  readonly spooled?: readonly TableFile[];
  /** What tasks have staged for earlier `Outstanding` rewrites, by `copyName`. */
  readonly copies?: ReadonlyMap<string, Replacement>;
}

/** A file that is to be written again, in the table's new types and without the rows of some sources. */
export interface Rewrite {
  readonly file: TableFile;
  readonly without: readonly string[];
}

/** What tasks must do before a write can be committed. It depends on the table's newest version. */
export type Outstanding = { readonly table: string } & (
  | { readonly kind: "match"; readonly spooled: readonly TableFile[] }
  | { readonly kind: "rewrite"; readonly shape: TableShape; readonly rewrites: readonly Rewrite[] }
);

/** A copy serves for any later rewrite with the same name. */
export function copyName({ file, without }: Rewrite, { schema }: TableShape): string {
  return JSON.stringify([file.key, without, schema]);
}

/** What a write does to one version of a table. */
export interface Change {
  readonly add: readonly NewFile[];
  readonly remove: readonly TableFile[];
  /** Files for which tasks must stage copies. */
  readonly rewrite: readonly Rewrite[];
  /** Each takes the place of its first file. */
  readonly replacements?: readonly Replacement[];
  /** The keys of all the files afterwards, if new ones do not just come last. */
  readonly order?: readonly string[];
  readonly sets?: Partial<Pick<Manifest, "chart" | "metadata" | "snapshot" | "positions" | "dropped">>;
  /** It makes no version, whatever the table holds. */
  readonly isEmpty?: boolean;
  /** It may be committed only to a version that meets these. */
  readonly requirements: readonly Requirement[];
  /** All that the table has loaded, afterwards. */
  readonly sources: readonly LoadedSource[];
  readonly sourcesSkipped: number;
  readonly warnings: readonly string[];
}
