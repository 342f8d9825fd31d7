import { createHash, randomUUID } from "node:crypto";
import pMap from "p-map";
import { pack } from "../base/collections.js";
import { TransientError } from "../base/errors.js";
import { encodeRecord, findRecord } from "../storage/records.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import { addressesOf } from "./loaded-sources.js";
import type { Manifest } from "./manifest.js";
import { type FileGroup, summedUp } from "./outline.js";

/*
 * The older entries of a manifest's two lists are sealed in segments, which never change. The manifest keeps enough of
 * each to tell whether it need be read, so that an append or a pruned query costs little however long the lists are.
 */

interface Segment {
  readonly key: string;
}

export interface Segments {
  readonly files: readonly (Segment & { readonly outline: readonly FileGroup[] })[];
  /** `hashes` are those of its sources' addresses, end to end. */
  readonly sources: readonly (Segment & { readonly hashes: string })[];
}

export const NO_SEGMENTS: Segments = { files: [], sources: [] };
export const SEGMENT_KEY = /^catalog\/\w+\/segments\/[0-9a-f-]{36}\.json$/;

const FEWEST_ENTRIES = 128;
const MOST_ENTRIES = 1024;
/** 24 bits. A false match costs only a read of the lists. */
const HASH_LENGTH = 4;

function hashOf(address: string): string {
  return createHash("sha256").update(address).digest("base64").slice(0, HASH_LENGTH);
}

export function mayList({ sources }: Segments, addresses: readonly string[]): boolean {
  const wanted = new Set(sources.length > 0 ? addresses.map(hashOf) : []);
  return sources.some(({ hashes }) => {
    for (let at = 0; at < hashes.length; at += HASH_LENGTH)
      if (wanted.has(hashes.slice(at, at + HASH_LENGTH))) return true;
    return false;
  });
}

type Sealable = Omit<Manifest, "snapshot"> & { readonly segments?: Segments };

/** The same manifest, with each list that has grown long moved to new segments. */
export async function sealed<Stored extends Sealable>(lake: Storage, manifest: Stored): Promise<Stored> {
  const { table, segments = NO_SEGMENTS } = manifest;
  const seal = <Entry, Summary>(list: readonly Entry[], summaryOf: (entries: Entry[]) => Summary) =>
    pMap(
      list.length < FEWEST_ENTRIES ? [] : pack(list, MOST_ENTRIES, () => 1),
      async (entries) => {
        const key = `catalog/${table}/segments/${randomUUID()}.json`;
        await lake.put(key, encodeRecord({ entries }));
        return { key, ...summaryOf(entries) };
      },
      { concurrency: SMALL_REQUESTS_AT_ONCE },
    );
  const [files, sources] = await Promise.all([
    seal(manifest.files, (entries) => ({ outline: summedUp(manifest, entries) })),
    seal(manifest.sources, (entries) => ({ hashes: entries.flatMap(addressesOf).map(hashOf).join("") })),
  ]);
  if (files.length + sources.length === 0) return manifest;
  return {
    ...manifest,
    files: files.length > 0 ? [] : manifest.files,
    sources: sources.length > 0 ? [] : manifest.sources,
    segments: { files: [...segments.files, ...files], sources: [...segments.sources, ...sources] },
  };
}

/** Reads each segment of one list once. */
export class SegmentReader<Entry> {
  private readonly read = new Map<string, Promise<readonly Entry[]>>();

  constructor(private readonly lake: Storage) {}

  async entriesIn(segments: readonly Segment[]): Promise<Entry[]> {
    return (await pMap(segments, (one) => this.entriesOf(one), { concurrency: SMALL_REQUESTS_AT_ONCE })).flat();
  }

  /** Divides a changed list into the segments that it still begins with, and the rest. */
  async keeping<Own extends Segment>(
    segments: readonly Own[],
    list: readonly Entry[],
  ): Promise<[kept: Own[], rest: Entry[]]> {
    const kept: Own[] = [];
    let start = 0;
    for (const segment of segments) {
      const entries = await this.entriesOf(segment);
      if (entries.some((entry, at) => entry !== list[start + at])) break;
      kept.push(segment);
      start += entries.length;
    }
    return [kept, list.slice(start)];
  }

  private entriesOf({ key }: Segment): Promise<readonly Entry[]> {
    const entries = this.read.get(key) ?? this.fetch(key);
    this.read.set(key, entries);
    return entries;
  }

  private async fetch(key: string): Promise<readonly Entry[]> {
    const segment = await findRecord<{ entries: Entry[] }>(this.lake, key);
    if (segment) return segment.entries;
    // A commit may have replaced it, and a vacuum removed it, since the manifest was read.
    throw new TransientError(`${this.lake.address(key)}, which is part of a table's manifest, is gone`);
  }
}
