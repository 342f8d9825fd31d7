import { JobError } from "../base/errors.js";
import type { Schema } from "../sql/schema.js";
import type { SourceVersion } from "../storage/inputs.js";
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
export interface Offer extends TableShape {
  readonly table: string;
  readonly mode: WriteMode;
  readonly files: readonly NewFile[];
  readonly sources: readonly SourceVersion[];
  /** How many input files were passed over when the run was planned. */
  readonly sourcesSkipped: number;
}

/** What accepting an offer does to one version of a table. */
export interface Change {
  readonly schema: Schema;
  readonly sources: readonly SourceVersion[];
  readonly keep: readonly TableFile[];
  /** Files that stay, less the rows of the `replaced` sources. */
  readonly trim: readonly TableFile[];
  readonly replaced: ReadonlySet<string>;
  readonly add: readonly NewFile[];
  /** Offered sources that the table turns out to have. */
  readonly skipped: number;
}

export function changeFor(current: Manifest | undefined, offer: Offer): Change {
  const fresh = { ...offer, keep: [], trim: [], replaced: new Set<string>(), add: offer.files, skipped: 0 };
  if (!current || offer.mode === "overwrite") return fresh;
  const schema = widenedSchema(offer.table, current, offer);
  if (offer.mode === "append") return { ...append(current, offer), schema };

  const written = new Set(offer.files.map((file) => JSON.stringify(file.partition)));
  const keep = current.files.filter((file) => !written.has(JSON.stringify(file.partition)));
  const present = new Set(keep.flatMap(addressesIn));
  const remembered = current.sources.filter((source) => present.has(source.address));
  return { ...fresh, schema, keep, sources: updated(remembered, offer.sources) };
}

/** The planner has left out what the table held then. Another run may have added the same sources since. */
function append(current: Manifest, offer: Offer): Omit<Change, "schema"> {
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
  const touched = current.files.filter((file) => addressesIn(file).some(isReplaced));
  return {
    sources: updated(current.sources, accepted),
    keep: current.files.filter((file) => !addressesIn(file).some(isReplaced)),
    trim: touched.filter((file) => !addressesIn(file).every(isReplaced)),
    replaced,
    add: offer.files.filter((file) => addressesIn(file).every(isReplaced)),
    skipped: offer.sources.length - accepted.length,
  };
}

function addressesIn(file: TableFile): string[] {
  return file.sources.map(([address]) => address);
}

function updated(held: readonly SourceVersion[], offered: readonly SourceVersion[]): SourceVersion[] {
  return [...new Map([...held, ...offered].map((source) => [source.address, source])).values()];
}
