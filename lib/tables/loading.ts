import type { TrackedSources } from "./lineage.js";
import { filesOf } from "./loaded-sources.js";
import { type LoadedSource, type Manifest, sourcesByAddress } from "./manifest.js";

/** How an append treats the sources that its table already has. Settled when the run is planned. */
export interface LoadRules extends Omit<TrackedSources, "sources"> {
  /** Whether any source is new to the table. If so, the new data is in the files, and not in a lookup. */
  readonly hasNewSource: boolean;
  readonly reload: boolean;
}

/** Why a load may not leave the table as its user expects. */
export type Concern =
  "overlap" | "added again" | "reads target" | "stale lookup" | "untracked" | "reloaded untracked" | "only bad rows";

export interface Load {
  readonly source: LoadedSource;
  /** `replace` also removes the rows that the source gave before. */
  readonly action: "skip" | "add" | "replace";
  readonly concern?: Concern;
  /** What the table remembers afterwards. Absent if that stays as it is. */
  readonly record?: LoadedSource;
}

/** What an append does with each of its sources. Decided when it is planned, and again on the version that it commits to. */
export function decideLoads(sources: readonly LoadedSource[], current: Manifest | undefined, rules: LoadRules): Load[] {
  const held = sourcesByAddress(current);
  const loadedFiles = new Set(current?.sources.flatMap(filesOf));
  const hasUntrackedRows = current?.files.some((file) => file.sources.length === 0);
  return sources.map((source): Load => {
    const before = held.get(source.address);
    const record = { ...source, lookups: rules.lookups };
    if (!before) {
      const overlaps = rules.readsTarget !== "to exclude" && filesOf(source).some((file) => loadedFiles.has(file));
      return { source, action: "add", concern: overlaps ? "overlap" : undefined, record };
    }
    const untracked = (hasUntrackedRows && before.untracked) || undefined;
    const { action, concern } = (rules.filesDrive ? loadFile : loadTable)(source, { ...before, untracked }, rules);
    if (action === "skip") {
      const seen = source.version === before.version && rules.lookups;
      return { source, action, concern, record: seen ? { ...before, lookups: rules.lookups } : undefined };
    }
    return { source, action, concern, record: { ...record, untracked, repeated: action === "add" || undefined } };
  });
}

type Decision = Pick<Load, "action" | "concern">;

function loadFile(source: LoadedSource, before: LoadedSource, rules: LoadRules): Decision {
  const { lookups, readsTarget, reload } = rules;
  const isChanged = source.version !== before.version;
  if (isChanged && source.modified < before.modified && !reload) return { action: "skip" };

  // The file may itself be the lookup, in which case the new data is in the other input.
  const isLookupNews = hasOther("key", before, rules) && !rules.hasNewSource;
  if (!isChanged && !isLookupNews && !reload)
    return { action: "skip", concern: hasOther("version", before, rules) ? "stale lookup" : undefined };

  if (readsTarget) return { action: "add", concern: readsTarget === "for rows" ? "reads target" : undefined };
  if (!reload && (isLookupNews || (before.repeated && lookups))) return { action: "add", concern: "added again" };
  if (!before.untracked) return { action: "replace" };
  return reload ? { action: "replace", concern: "reloaded untracked" } : { action: "skip", concern: "untracked" };
}

/** Rows that a table drives belong to no file, so none is ever replaced. */
function loadTable(source: LoadedSource, before: LoadedSource, rules: LoadRules): Decision {
  const isChanged = source.version !== before.version;
  if (!isChanged && !hasOther("key", before, rules) && !rules.reload) return { action: "skip" };
  const mayRepeat = rules.readsTarget !== "to exclude" && (!isChanged || filesOf(source).length > 0);
  return { action: "add", concern: mayRepeat ? "added again" : undefined };
}

/** A source that was loaded without lookups, or in format version 1, has none to compare. */
function hasOther(part: "key" | "version", before: LoadedSource, { lookups }: LoadRules): boolean {
  return before.lookups !== undefined && lookups !== undefined && before.lookups[part] !== lookups[part];
}
