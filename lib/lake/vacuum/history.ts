import pMap from "p-map";
import type { Holding, Storage } from "../../storage/storage.js";
import { undosOf } from "../../tables/history.js";
import { tableNames } from "../../tables/load.js";
import type { TableFile } from "../../tables/manifest.js";
import { readNewest } from "../../tables/manifest-store.js";
import { NO_SEGMENTS, SegmentReader } from "../../tables/segments.js";
import { versionOf } from "../../tables/versions.js";

const UNDO_RECORD = /^catalog\/(\w+)\/history\/(\d+)\.json$/;

export interface KeptFiles {
  /** The keys of the tables' files, and of their manifests' segments. */
  readonly current: readonly string[];
  /** The keys of those that only earlier versions have. */
  readonly earlier: readonly string[];
  /** Whether it is the record of a version that is not kept. */
  isExpired(holding: Holding): boolean;
}

/** A version is kept if it was replaced after its table's `cutoff`, in milliseconds since 1970. */
export async function keptFiles(lake: Storage, cutoff: (table: string) => number): Promise<KeptFiles> {
  const keptOf = async (table: string): Promise<Omit<KeptFiles, "isExpired"> & { table: string; oldest: number }> => {
    const newest = await readNewest(lake, table);
    const earlier: string[] = [];
    let oldest = versionOf(newest);
    for await (const { at, filesRemoved } of newest ? undosOf(lake, newest) : []) {
      if (Date.parse(at) <= cutoff(table)) break;
      for (const { file } of filesRemoved) earlier.push(file.key);
      oldest--;
    }
    const { files, sources } = newest?.segments ?? NO_SEGMENTS;
    const sealed = await new SegmentReader<TableFile>(lake).entriesIn(files);
    const current = [...files, ...sources, ...sealed, ...(newest?.files ?? [])].map(({ key }) => key);
    return { table, oldest, earlier, current };
  };
  const tables = await pMap(await tableNames(lake), keptOf, { concurrency: 4 });
  const oldest = new Map(tables.map((own) => [own.table, own.oldest]));
  return {
    current: tables.flatMap((own) => own.current),
    earlier: tables.flatMap((own) => own.earlier),
    isExpired({ key }) {
      const [, table = "", version] = UNDO_RECORD.exec(key) ?? [];
      return Number(version) <= (oldest.get(table) ?? 0);
    },
  };
}
