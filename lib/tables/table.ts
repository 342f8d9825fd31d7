import type { Database } from "../sql/database.js";
import { mayMatch, type Predicate } from "../sql/pruning.js";
import type { Storage } from "../storage/storage.js";
import { statisticsOf } from "./files.js";
import { addressesOf } from "./loaded-sources.js";
import type {
  AsOf,
  CommitRecord,
  LoadedSource,
  Manifest,
  NewFile,
  TableFile,
  TableState,
  VersionInfo,
} from "./manifest.js";
import { type FileGroup, groupOf } from "./outline.js";

/*
 * What a table format provides: load, plan files, commit. Every mode and operation is written once, above this, as an
 * update and the requirements that a version must meet to take it.
 */

export interface TableFormat {
  load(lake: Storage, table: string): Promise<Head>;
}

/** A table's name, as it stood when it was loaded. */
export interface Head {
  /** It may say that the table was dropped. Absent if the name has never been used. */
  readonly newest?: Table;
  /** The versions that are kept, newest first. */
  history(): Promise<VersionInfo[]>;
  /** Throws if the table did not exist then, or if that version is no longer kept. */
  asOf(asOf: AsOf): Promise<WholeTable>;
  /** What a run has committed to the table, if it had by the time that this was loaded. */
  outputOf(runId: string): Promise<CommitRecord | undefined>;
  /** Notes that a run's write has changed nothing, so that it is not made again. */
  skip(runId: string, output: CommitRecord): Promise<void>;
  /** False if another writer has committed since this was loaded. */
  commit(update: TableUpdate): Promise<boolean>;
}

/** One version of a table. Its lists are read only as far as they are needed. */
export interface Table extends TableState {
  /** All its files, in order, summed up in few entries. */
  readonly outline: readonly FileGroup[];
  /** Those that may hold a matching row, in order. */
  planFiles(predicate: Predicate, database: Database): Promise<readonly TableFile[]>;
  listFiles(): Promise<readonly TableFile[]>;
  listSources(): Promise<readonly LoadedSource[]>;
  /** False if none of these is the address of a loaded source, or of one of its files. */
  mayHaveLoaded(addresses: readonly string[]): boolean;
}

export type WholeTable = Table & Manifest;

/** What turns one version into the next. */
export interface TableUpdate {
  readonly state: Omit<TableState, "version">;
  readonly add: readonly NewFile[];
  readonly remove: readonly TableFile[];
  /** The keys of all the files afterwards, if the new ones do not just come last. */
  readonly order?: readonly string[];
  /** Sources that are new, or take the place of those with their addresses. */
  readonly remember: readonly LoadedSource[];
  readonly forget: readonly string[];
  readonly output: CommitRecord;
}

/** A table whose lists are in memory. */
export function tableOf(manifest: Manifest): WholeTable {
  const { files, sources } = manifest;
  return {
    ...manifest,
    outline: files.map(groupOf),
    planFiles: (predicate, database) => mayMatch(database, predicate, files, (file) => statisticsOf(manifest, file)),
    listFiles: async () => files,
    listSources: async () => sources,
    mayHaveLoaded(addresses) {
      const loaded = new Set(sources.flatMap(addressesOf));
      return addresses.some((address) => loaded.has(address));
    },
  };
}

export async function whole(table: Table): Promise<WholeTable> {
  const [files, sources] = await Promise.all([table.listFiles(), table.listSources()]);
  return { ...table, files, sources };
}

/** With as much of its lists as bears on an append of these sources: nothing, if they are all new to it. */
export async function forAppending(table: Table, addresses: readonly string[]): Promise<WholeTable> {
  return table.mayHaveLoaded(addresses) ? whole(table) : { ...table, files: [], sources: [] };
}

export function unlessDropped(newest: Table | undefined): Table | undefined {
  return newest?.dropped ? undefined : newest;
}
