import pMap from "p-map";
import { JobError } from "../base/errors.js";
import type { SourceVersion } from "../storage/inputs.js";
import type { Workspace } from "../storage/workspace.js";
import { RUN } from "./copy-on-write.js";
import { stageFile, type TableTarget, withSources, writeTableFiles } from "./files.js";
import { dropOutranked, findOverlap, hasKeyIn, type Keys } from "./keyed.js";
import {
  type Manifest,
  type NewFile,
  sourcesByAddress,
  supersedes,
  type TableFile,
  type TableShape,
  type WriteMode,
} from "./manifest.js";
import { widenedSchema } from "./shape.js";

/** What a run offers to a table. */
export interface PendingWrite extends TableTarget {
  readonly mode: WriteMode;
  /** Opaque to the engine, which only stores it. */
  readonly chart?: object;
  readonly files: readonly NewFile[];
  readonly sources: readonly SourceVersion[];
  /** How many input files were passed over when the run was planned. */
  readonly sourcesSkipped: number;
  /** For an upsert. */
  loadKeys?(workspace: Workspace): Promise<Keys>;
}

/** What accepting an offer does to one version of a table. Files that it does not mention are removed. */
export interface Change {
  readonly sources: readonly SourceVersion[];
  readonly keep: readonly TableFile[];
  /** Files that keep only the rows that meet a condition: see `trimFile`. */
  readonly rewrite: readonly { readonly file: TableFile; readonly stays: string }[];
  readonly add: readonly NewFile[];
  /** Offered sources that the table turns out to have. */
  readonly skipped: number;
}

/** The table's shape after the offer. Throws if the two cannot be put together. */
export function shapeAfter(current: Manifest | undefined, pendingWrite: PendingWrite): TableShape {
  const schema =
    current && pendingWrite.mode !== "overwrite"
      ? widenedSchema(pendingWrite.table, current, pendingWrite)
      : pendingWrite.schema;
  return { schema, partitionBy: pendingWrite.partitionBy };
}

export async function changeFor(
  current: Manifest | undefined,
  pendingWrite: PendingWrite,
  workspace: Workspace,
): Promise<Change> {
  const replacement = { sources: pendingWrite.sources, keep: [], rewrite: [], add: pendingWrite.files, skipped: 0 };
  if (!current) return replacement;
  switch (pendingWrite.mode) {
    case "overwrite":
      return replacement;
    case "overwrite-partitions": {
      const written = new Set(pendingWrite.files.map((file) => JSON.stringify(file.partition)));
      const keep = current.files.filter((file) => !written.has(JSON.stringify(file.partition)));
      const present = new Set(keep.flatMap(addressesIn));
      const remembered = current.sources.filter((source) => present.has(source.address));
      return { ...replacement, keep, sources: updated(remembered, pendingWrite.sources) };
    }
    case "append":
      return append(current, pendingWrite);
    case "upsert":
      return upsert(current, pendingWrite, workspace);
  }
}

/** The planner has left out what the table held then. Another run may have added the same sources since. */
function append(current: Manifest, pendingWrite: PendingWrite): Change {
  const held = sourcesByAddress(current);
  const stale = pendingWrite.sources.filter((source) => !supersedes(source, held.get(source.address)));
  const staleAddresses = new Set(stale.map((source) => source.address));
  const isStale = (address: string): boolean => staleAddresses.has(address);

  // A staged file cannot be read, so stale rows that share one with fresh rows cannot be taken out of it.
  // Where they are of the very version that the table holds, all the offered rows can replace the table's instead.
  const mixed = pendingWrite.files.some((file) => addressesIn(file).some(isStale) && !addressesIn(file).every(isStale));
  const older = stale.find((source) => source.version !== held.get(source.address)?.version);
  if (mixed && older) {
    throw new JobError(
      `another run has just added a newer ${older.address} to ${pendingWrite.table}. Run the job again`,
    );
  }
  const accepted = mixed ? pendingWrite.sources : pendingWrite.sources.filter((source) => !isStale(source.address));
  const replaced = new Set(accepted.map((source) => source.address));
  const isReplaced = (address: string): boolean => replaced.has(address);
  const runsLeft = (file: TableFile): number[] =>
    addressesIn(file).flatMap((address, run) => (isReplaced(address) ? [] : [run]));
  const shared = current.files.filter((file) => addressesIn(file).some(isReplaced) && runsLeft(file).length > 0);
  return {
    sources: updated(current.sources, accepted),
    keep: current.files.filter((file) => !addressesIn(file).some(isReplaced)),
    rewrite: shared.map((file) => ({ file, stays: `${RUN} IN (${runsLeft(file).join(", ")})` })),
    add: pendingWrite.files.filter((file) => addressesIn(file).every(isReplaced)),
    skipped: pendingWrite.sources.length - accepted.length,
  };
}

async function upsert(current: Manifest, pendingWrite: PendingWrite, workspace: Workspace): Promise<Change> {
  const untouched = { sources: current.sources, keep: current.files, rewrite: [], add: [], skipped: 0 };
  if (!pendingWrite.loadKeys || pendingWrite.files.length === 0) return untouched;
  const keys = await pendingWrite.loadKeys(workspace);
  const shape = shapeAfter(current, pendingWrite);
  const outranked = await dropOutranked(shape, current.files, keys, workspace);
  const overlap = await findOverlap(shape, current.files, keys, workspace);
  if (overlap.unchanged) return untouched;
  const affected = new Set(overlap.files.map(({ file }) => file));
  return {
    ...untouched,
    keep: current.files.filter((file) => !affected.has(file)),
    rewrite: overlap.files
      .filter(({ wholly }) => !wholly)
      .map(({ file }) => ({ file, stays: `NOT ${hasKeyIn(keys)}` })),
    add: outranked > 0 ? await stageRows(pendingWrite, keys.relation, workspace) : pendingWrite.files,
  };
}

async function stageRows(target: TableTarget, relation: string, { database, stores }: Workspace): Promise<NewFile[]> {
  const files = withSources<string>(await writeTableFiles(database, target, relation), () => []);
  return pMap(files, (file) => stageFile(stores.lake, target, file), { concurrency: 1 });
}

function addressesIn(file: TableFile): string[] {
  return file.sources.map(([address]) => address);
}

function updated(held: readonly SourceVersion[], incoming: readonly SourceVersion[]): SourceVersion[] {
  return [...new Map([...held, ...incoming].map((source) => [source.address, source])).values()];
}
