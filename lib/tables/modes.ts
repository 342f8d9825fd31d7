import { assertDefined, unique } from "../base/collections.js";
import type { Change, PendingWrite, Rewrite } from "./change.js";
import { withEdit } from "./edit-change.js";
import { loadWarnings } from "./load-warnings.js";
import { addressesIn, rowsBySource, withRecords } from "./loaded-sources.js";
import { decideLoads, type Load } from "./loading.js";
import { type Manifest, sourcesByAddress, type TableFile, type TableShape } from "./manifest.js";
import type { FilledShape } from "./outline.js";
import { ConflictError } from "./requirements.js";
import { shapeOf, widenedShape } from "./shape.js";
import { outdatesFiles, wideningWarnings } from "./widening.js";

/** The table's shape after the write. Throws if the two cannot be put together. */
export function shapeAfter(current: FilledShape | undefined, write: PendingWrite): TableShape {
  const operation = write.edit?.operation;
  if (operation === "alter" || operation === "rollback") return shapeOf(write);
  // An upsert's copies have its own types, but one that changes no row changes nothing, not even a type.
  const isIdle = write.mode === "upsert" ? !write.replacements?.length : write.edit && operation !== "replace";
  if (current && isIdle && write.files.length === 0) return shapeOf(current);
  return current && write.mode !== "overwrite" ? widenedShape(write.table, current, write) : shapeOf(write);
}

export function changeFor(current: Manifest | undefined, write: PendingWrite): Change {
  const files = current?.files ?? [];
  const { edit } = write;
  if (edit) {
    const added = edit.operation === "replace" ? overwrite(current, write, []) : justAdding(current, write);
    return withEdit(added, current, write, edit);
  }
  switch (write.mode) {
    case "overwrite":
      return overwrite(current, write, files);
    case "overwrite-partitions": {
      const written = new Set(write.files.map((file) => JSON.stringify(file.partition)));
      const replaced = files.filter((file) => written.has(JSON.stringify(file.partition)));
      return overwrite(current, write, replaced);
    }
    case "append":
      return append(current, write);
    case "upsert":
      return justAdding(current, write);
  }
}

function justAdding(current: Manifest | undefined, { files, requirements = [] }: PendingWrite): Change {
  const sources = current?.sources ?? [];
  return { add: files, remove: [], rewrite: [], requirements, sources, sourcesSkipped: 0, warnings: [] };
}

function overwrite(current: Manifest | undefined, write: PendingWrite, remove: readonly TableFile[]): Change {
  const removed = new Set(remove);
  const lostRows = addressesIn(remove);
  const hasRows = addressesIn(current?.files.filter((file) => !removed.has(file)) ?? []);
  // A table that is rewritten from itself forgets nothing, or the rows that the job erased would be loaded again.
  const remembered = (current?.sources ?? []).filter(
    ({ address, untracked }) =>
      write.requirements ||
      (write.mode !== "overwrite" && (untracked || hasRows.has(address) || !lostRows.has(address))),
  );
  const held = new Map(remembered.map((source) => [source.address, source]));
  const loads = unlessOnlyBadRows(
    write,
    write.sources.map((source) => {
      const record = { ...source, lookups: write.loadRules?.lookups, untracked: held.get(source.address)?.untracked };
      return { source, action: "add", record };
    }),
  );
  const warnings = loadWarnings(write.table, loads, false);
  return { ...justAdding(current, write), remove, sources: withRecords(remembered, loads), warnings };
}

function append(current: Manifest | undefined, write: PendingWrite): Change {
  const { table, loadRules } = write;
  if (!loadRules) return justAdding(current, write);
  const decided = reconciled(decideLoads(write.sources, current, loadRules), current, write);
  const loads = unlessOnlyBadRows(write, decided);
  const addressesTo = (action: Load["action"], some: readonly Load[]): Set<string> =>
    new Set(some.filter((load) => load.action === action).map(({ source }) => source.address));
  const skipped = addressesTo("skip", decided);
  // A source that gave no rows cannot have duplicated any.
  const gaveRows = addressesIn(write.files);
  const noteworthy = loads.filter(({ source, action }) => action === "skip" || gaveRows.has(source.address));
  return {
    add: write.files.filter((file) => file.sources.every(([address]) => !skipped.has(address))),
    ...withoutRowsOf(addressesTo("replace", loads), current?.files ?? []),
    // A change that adds nothing is valid on any version.
    requirements: skipped.size < loads.length ? (write.requirements ?? []) : [],
    sources: withRecords(current?.sources ?? [], loads),
    sourcesSkipped: skipped.size,
    warnings: loadWarnings(table, noteworthy, loadRules.filesDrive && !loadRules.readsTarget),
  };
}

/** Fits the loads to what the tasks have done. They went by an earlier version, if another run has committed since. */
function reconciled(loads: readonly Load[], current: Manifest | undefined, write: PendingWrite): readonly Load[] {
  const { table, skipped, loadRules } = write;
  // It read nothing, and so counts as having run before the other.
  if (skipped.size === loads.length)
    return loads.map((load) => (load.action === "skip" ? load : { source: load.source, action: "skip" }));
  const missed = loads.find(({ source, action }) => action !== "skip" && skipped.has(source.address));
  if (missed) throw new ConflictError(table, current);

  const surplus = new Set(
    loads.flatMap(({ source, action }) => (action === "skip" && !skipped.has(source.address) ? source.address : [])),
  );
  const isSurplus = ([address]: readonly [string, number]): boolean => surplus.has(address);
  if (!write.files.some(({ sources }) => sources.some(isSurplus) && !sources.every(isSurplus))) return loads;

  // A staged file cannot be read, so surplus rows that share one with others cannot be taken out of it.
  // Where they are the very rows that the table has, they can replace those instead.
  const held = sourcesByAddress(current);
  const [heldRows, stagedRows] = [rowsBySource(current?.files ?? []), rowsBySource(write.files)];
  return loads.map((load) => {
    const { address, version } = load.source;
    if (!surplus.has(address)) return load;
    const before = assertDefined(held.get(address));
    const isSame = version === before.version && loadRules?.lookups?.version === before.lookups?.version;
    if (isSame && !before.untracked && heldRows.get(address) === stagedRows.get(address))
      return { ...load, action: "replace" };
    throw new ConflictError(table, current);
  });
}

/** A source with nothing but bad rows is not loaded: once it or the job is mended, the next run reads it. */
function unlessOnlyBadRows({ files, withBadRows }: PendingWrite, loads: readonly Load[]): Load[] {
  const gaveRows = addressesIn(files);
  return loads.map((load) => {
    const { source, action } = load;
    const isAllBad = action !== "skip" && withBadRows.has(source.address) && !gaveRows.has(source.address);
    return isAllBad ? { source, action: "skip", concern: "only bad rows" } : load;
  });
}

function withoutRowsOf(sources: ReadonlySet<string>, files: readonly TableFile[]): Pick<Change, "remove" | "rewrite"> {
  const remove: TableFile[] = [];
  const rewrite: Rewrite[] = [];
  for (const file of files) {
    const own = unique(file.sources.map(([address]) => address));
    const without = own.filter((address) => sources.has(address));
    if (without.length === 0) continue;
    if (without.length === own.length) remove.push(file);
    else rewrite.push({ file, without });
  }
  return { remove, rewrite };
}

/** Whether the table's files stay, and so must be read as part of a table of the write's shape. */
export function mayWiden({ mode, edit }: PendingWrite): boolean {
  return edit ? edit.operation === "replace" || edit.operation === "upsert" : mode !== "overwrite";
}

/** Adds what it takes for the table's files to fit the columns that the write widens. */
export function withWidening(change: Change, current: Manifest, shape: TableShape): Change {
  const leaving = new Set([
    ...[...change.remove, ...change.rewrite.map(({ file }) => file)].map(({ key }) => key),
    ...(change.replacements ?? []).flatMap(({ of }) => of),
  ]);
  const outdated = outdatesFiles(current, shape) ? current.files.filter(({ key }) => !leaving.has(key)) : [];
  return {
    ...change,
    rewrite: [...change.rewrite, ...outdated.map((file) => ({ file, without: [] }))],
    warnings: [...change.warnings, ...wideningWarnings(current, shape)],
  };
}
