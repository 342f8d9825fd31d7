import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { mayMatch } from "../sql/pruning.js";
import type { Storage } from "../storage/storage.js";
import { historyOf, readVersion } from "./history.js";
import { type LoadedSource, sourcesByAddress, type TableFile } from "./manifest.js";
import { findOutput, finishCommit, putVersionIfAbsent, readNewest, recordOutput } from "./manifest-store.js";
import { statisticsOfGroup } from "./outline.js";
import { mayList, NO_SEGMENTS, SegmentReader } from "./segments.js";
import { type Lists, type StoredManifest, stateOf, undoFor } from "./stored-manifest.js";
import { type Head, type Table, type TableFormat, type TableUpdate, tableOf, whole } from "./table.js";
import { versionOf } from "./versions.js";

/** Parquet files in Hive's layout, and a manifest of Shoal's own. */
export const HIVE: TableFormat = {
  load: async (lake, table) => new HiveHead(lake, table, await readNewest(lake, table)),
};

class HiveHead implements Head {
  readonly newest?: Table;
  private readonly files: SegmentReader<TableFile>;
  private readonly sources: SegmentReader<LoadedSource>;

  constructor(
    private readonly lake: Storage,
    private readonly table: string,
    private readonly stored: StoredManifest | undefined,
  ) {
    this.files = new SegmentReader(lake);
    this.sources = new SegmentReader(lake);
    this.newest = stored && this.opened(stored);
  }

  history: Head["history"] = () => historyOf(this.lake, assertDefined(this.newest));
  outputOf: Head["outputOf"] = (runId) => findOutput(this.lake, this.table, runId);
  skip: Head["skip"] = (runId, output) => recordOutput(this.lake, runId, output);
  asOf: Head["asOf"] = async (asOf) =>
    tableOf(await readVersion(this.lake, await whole(assertDefined(this.newest)), asOf));

  async commit(update: TableUpdate): Promise<boolean> {
    const { lake, table, stored, newest } = this;
    const { state, add, remove, order, remember, forget, output } = update;
    const onlyAdds =
      !order && remove.length + forget.length === 0 && !newest?.mayHaveLoaded(remember.map(({ address }) => address));
    const before = (newest && !onlyAdds ? await whole(newest) : stored) ?? { files: [], sources: [] };
    const after = updated(before, update);
    const undo = stored && versionOf(stored) > 0 ? undoFor(stateOf(stored), before, after) : undefined;
    const pending = { publish: add.map(({ staged }) => staged), retire: remove.map(({ key }) => key), output, undo };
    const lists = onlyAdds ? { ...after, segments: stored?.segments } : await this.keepingSegments(after);
    const manifest = { ...state, version: (stored?.version ?? 0) + 1, ...lists, pending };
    if (!(await putVersionIfAbsent(lake, manifest))) return false;
    if (await finishCommit(lake, manifest, pending)) return true;
    throw new JobError(`a staged file of table ${table} is gone, so the table is as it was. Run the job again`);
  }

  private async keepingSegments(lists: Lists): Promise<Pick<StoredManifest, "files" | "sources" | "segments">> {
    const held = this.stored?.segments;
    if (!held) return lists;
    const [ofFiles, files] = await this.files.keeping(held.files, lists.files);
    const [ofSources, sources] = await this.sources.keeping(held.sources, lists.sources);
    return { files, sources, segments: { files: ofFiles, sources: ofSources } };
  }

  private opened(stored: StoredManifest): Table {
    const { files, sources, segments = NO_SEGMENTS } = stored;
    const state = stateOf(stored);
    const recent = tableOf({ ...state, files, sources });
    const filesIn = async (some: typeof segments.files): Promise<TableFile[]> => [
      ...(await this.files.entriesIn(some)),
      ...files,
    ];
    return {
      ...state,
      outline: [...segments.files.flatMap(({ outline }) => outline), ...recent.outline],
      async planFiles(predicate, database) {
        const groups = segments.files.flatMap((segment) => segment.outline.map((group) => ({ segment, group })));
        const matching = await mayMatch(database, predicate, groups, ({ group }) => statisticsOfGroup(state, group));
        const candidates = await filesIn([...new Set(matching.map(({ segment }) => segment))]);
        return tableOf({ ...recent, files: candidates }).planFiles(predicate, database);
      },
      listFiles: () => filesIn(segments.files),
      listSources: async () => [...(await this.sources.entriesIn(segments.sources)), ...sources],
      mayHaveLoaded: (addresses) => recent.mayHaveLoaded(addresses) || mayList(segments, addresses),
    };
  }
}

function updated(before: Lists, { add, remove, order, remember, forget }: TableUpdate): Lists {
  const files = new Map(
    [...before.files, ...add.map(({ staged: _, ...file }) => file)].map((file) => [file.key, file]),
  );
  for (const { key } of remove) files.delete(key);
  const sources = sourcesByAddress({ sources: [...before.sources, ...remember] });
  for (const address of forget) sources.delete(address);
  return {
    files: order?.map((key) => assertDefined(files.get(key))) ?? [...files.values()],
    sources: [...sources.values()],
  };
}
