import pMap from "p-map";
import { JobError } from "../base/errors.js";
import type { Chart } from "../charts/chart.js";
import type { Workspace } from "../formats/format.js";
import type { SourceVersion } from "../storage/inputs.js";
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
import { RUN } from "./trim.js";

/** What a run offers to a table. */
export interface Offer extends TableTarget {
  readonly mode: WriteMode;
  readonly chart?: Chart;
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
  readonly trim: readonly { readonly file: TableFile; readonly stays: string }[];
  readonly add: readonly NewFile[];
  /** Offered sources that the table turns out to have. */
  readonly skipped: number;
}

/** The table's shape after the offer. Throws if the two cannot be put together. */
export function shapeAfter(current: Manifest | undefined, offer: Offer): TableShape {
  const schema = current && offer.mode !== "overwrite" ? widenedSchema(offer.table, current, offer) : offer.schema;
  return { schema, partitionBy: offer.partitionBy };
}

export async function changeFor(current: Manifest | undefined, offer: Offer, workspace: Workspace): Promise<Change> {
  const replacement = { sources: offer.sources, keep: [], trim: [], add: offer.files, skipped: 0 };
  if (!current) return replacement;
  switch (offer.mode) {
    case "overwrite":
      return replacement;
    case "overwrite-partitions": {
      const written = new Set(offer.files.map((file) => JSON.stringify(file.partition)));
      const keep = current.files.filter((file) => !written.has(JSON.stringify(file.partition)));
      const present = new Set(keep.flatMap(addressesIn));
      const remembered = current.sources.filter((source) => present.has(source.address));
      return { ...replacement, keep, sources: updated(remembered, offer.sources) };
    }
    case "append":
      return append(current, offer);
    case "upsert":
      return upsert(current, offer, workspace);
  }
}

/** The planner has left out what the table held then. Another run may have added the same sources since. */
function append(current: Manifest, offer: Offer): Change {
  const held = sourcesByAddress(current);
  const stale = offer.sources.filter((source) => !supersedes(source, held.get(source.address)));
  const staleAddresses = new Set(stale.map((source) => source.address));
  const isStale = (address: string): boolean => staleAddresses.has(address);

  // A staged file cannot be read, so stale rows that share one with fresh rows cannot be taken out of it.
  // Where they are of the very version that the table holds, all the offered rows can replace the table's instead.
  const mixed = offer.files.some((file) => addressesIn(file).some(isStale) && !addressesIn(file).every(isStale));
  const older = stale.find((source) => source.version !== held.get(source.address)?.version);
  if (mixed && older) {
    throw new JobError(`another run has just added a newer ${older.address} to ${offer.table}. Run the job again`);
  }
  const accepted = mixed ? offer.sources : offer.sources.filter((source) => !isStale(source.address));
  const replaced = new Set(accepted.map((source) => source.address));
  const isReplaced = (address: string): boolean => replaced.has(address);
  const runsLeft = (file: TableFile): number[] =>
    addressesIn(file).flatMap((address, run) => (isReplaced(address) ? [] : [run]));
  const shared = current.files.filter((file) => addressesIn(file).some(isReplaced) && runsLeft(file).length > 0);
  return {
    sources: updated(current.sources, accepted),
    keep: current.files.filter((file) => !addressesIn(file).some(isReplaced)),
    trim: shared.map((file) => ({ file, stays: `${RUN} IN (${runsLeft(file).join(", ")})` })),
    add: offer.files.filter((file) => addressesIn(file).every(isReplaced)),
    skipped: offer.sources.length - accepted.length,
  };
}

async function upsert(current: Manifest, offer: Offer, workspace: Workspace): Promise<Change> {
  const untouched = { sources: current.sources, keep: current.files, trim: [], add: [], skipped: 0 };
  if (!offer.loadKeys || offer.files.length === 0) return untouched;
  const keys = await offer.loadKeys(workspace);
  const shape = shapeAfter(current, offer);
  const outranked = await dropOutranked(shape, current.files, keys, workspace);
  const overlap = await findOverlap(shape, current.files, keys, workspace);
  if (overlap.unchanged) return untouched;
  const affected = new Set(overlap.files.map(({ file }) => file));
  return {
    ...untouched,
    keep: current.files.filter((file) => !affected.has(file)),
    trim: overlap.files.filter(({ wholly }) => !wholly).map(({ file }) => ({ file, stays: `NOT ${hasKeyIn(keys)}` })),
    add: outranked > 0 ? await stageRows(offer, keys.relation, workspace) : offer.files,
  };
}

async function stageRows(target: TableTarget, relation: string, { database, stores }: Workspace): Promise<NewFile[]> {
  const files = withSources<string>(await writeTableFiles(database, target, relation), () => []);
  return pMap(files, (file) => stageFile(stores.lake, target, file), { concurrency: 1 });
}

function addressesIn(file: TableFile): string[] {
  return file.sources.map(([address]) => address);
}

function updated(held: readonly SourceVersion[], offered: readonly SourceVersion[]): SourceVersion[] {
  return [...new Map([...held, ...offered].map((source) => [source.address, source])).values()];
}
