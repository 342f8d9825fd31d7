import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { assertDefined, sumOf } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { Workspace } from "../storage/workspace.js";
import type { Change, PendingWrite } from "./change.js";
import { copyOnWrite } from "./copy-on-write.js";
import { isKeyCut, requireKeysApart } from "./cut-times.js";
import type { Replacement } from "./edit.js";
import { markUntracked } from "./loaded-sources.js";
import type { CommitRecord, Manifest, NewFile, TableFile } from "./manifest.js";
import { findOutput, finishCommit, type Head, putVersionIfAbsent, readHead, recordOutput } from "./manifest-store.js";
import { changeFor, shapeAfter, withUpsert, withWidening } from "./modes.js";
import { advanced } from "./positions.js";
import { ConflictError, checkRequirements } from "./requirements.js";
import { lastChangeOf, lastEditOf, undoFor, versionOf } from "./versions.js";

export interface Author {
  readonly runId: string;
  readonly job: string;
}

/** What a version of a table holds, apart from who made it. */
type Contents = Omit<Manifest, "table" | "version" | "writtenBy" | "pending" | "commit" | "lastEdit" | "lastChange">;

/** Each lost race means that another writer has committed, so this many writers can contend at once. */
const RACES = 200;

/** Checks every write, then commits each. Idempotent: a table takes a run's write once. */
export async function commitWrites(
  writes: readonly PendingWrite[],
  author: Author,
  workspace: Workspace,
): Promise<CommitRecord[]> {
  const records = await pMap(writes, (write) => check(workspace, write, author.runId));
  // Writes that can conflict with another run go first, so that a conflict leaves the other tables untouched.
  const isSure = ({ requirements, guards, advances, edit }: PendingWrite): number =>
    Number(!requirements && !guards && !advances && !edit);
  const inTurn = [...writes.entries()].sort(([, a], [, b]) => isSure(a) - isSure(b));
  for (const [index, write] of inTurn) {
    records[index] ??= await commit(write, author, workspace).catch((error) => {
      const done = records.flatMap((record) => record?.table ?? []);
      if (!(error instanceof ConflictError) || done.length === 0) throw error;
      throw new JobError(`${error.message}, bearing in mind that this run has written ${done.join(", ")}`);
    });
  }
  return records.map(assertDefined);
}

/** Throws if the write cannot be committed. Gives its record if it has been. */
async function check(workspace: Workspace, write: PendingWrite, runId: string): Promise<CommitRecord | undefined> {
  const { lake } = workspace.stores;
  const files = [...write.files, ...replacing(write)];
  const staged = await pMap(files, (file) => lake.isStaged(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
  const head = await readHead(lake, write.table);
  const record = await findOutput(lake, write.table, runId);
  if (record) return record;
  checkedChange(head, write);
  const lost = files[staged.indexOf(false)];
  if (lost) throw new JobError(`the staged file for ${lake.address(lost.key)} is gone. Run the job again`);
  if (write.loadKeys && isKeyCut(write, write.key ?? []))
    await requireKeysApart(write, await write.loadKeys(workspace), workspace.database);
  return undefined;
}

function checkedChange({ manifest: current, newest }: Head, write: PendingWrite): Change {
  const change = changeFor(current, write);
  const positions = (write.advances ?? []).map((advance) => ({ kind: "at position", ...advance }) as const);
  checkRequirements(write.table, [...change.requirements, ...(write.guards ?? []), ...positions], newest);
  shapeAfter(current, write);
  return change;
}

async function commit(write: PendingWrite, author: Author, workspace: Workspace): Promise<CommitRecord> {
  const { lake } = workspace.stores;
  const committed = (): Promise<CommitRecord | undefined> => findOutput(lake, write.table, author.runId);
  for (let race = 1; race <= RACES; race++) {
    const head = await readHead(lake, write.table);
    const record =
      (await committed()) ??
      (await workspace.database
        .withTempFiles(() => commitOnto(head, write, author, workspace))
        // A second call of this commit may have finished it, and removed the shuffle.
        .catch(async (error) => (error instanceof MissingObjectError && (await committed())) || Promise.reject(error)));
    if (record) return record;
    await sleep(Math.random() * Math.min(1000, 20 * race));
  }
  throw new TransientError(`table ${write.table} has too many writers at once`);
}

/** Undefined if another writer has committed since `head`. */
async function commitOnto(
  head: Head,
  write: PendingWrite,
  author: Author,
  workspace: Workspace,
): Promise<CommitRecord | undefined> {
  const { lake } = workspace.stores;
  const { table } = write;
  const { version, manifest: current, newest } = head;
  const ofRows = await withUpsert(checkedChange(head, write), current, write, workspace);
  // An upsert of no rows changes nothing, not even a type.
  const change = write.mode === "upsert" && write.files.length === 0 ? ofRows : withWidening(ofRows, current, write);
  const target = { ...write, ...shapeAfter(current, write) };
  const copies: NewFile[] = [];
  for (const { file, stays } of change.rewrite)
    copies.push(...(await workspace.database.withTempFiles(() => copyOnWrite(target, file, stays, workspace))));
  const arriving = [...copies, ...replacing(change), ...change.add];
  const retired = retiredBy(change, current);
  const contents = contentsAfter(current, write, change, copies, versionOf(newest) + 1);
  const output = recordOf(table, change, retired, copies);

  if (change.isEmpty || changesNothing(current, write, contents)) {
    await recordOutput(lake, author.runId, output);
    // On a newer version, a second call of this commit may have found a use for the staged files.
    if (write.files.length === 0 || (await readHead(lake, table)).version !== version) return output;
  } else {
    const undo = newest && versionOf(newest) > 0 ? undoFor(newest, contents) : undefined;
    const pending = {
      publish: arriving.map((file) => file.staged),
      retire: retired.map(({ key }) => key),
      output,
      undo,
    };
    const commit = {
      version: versionOf(newest) + 1,
      operation: write.edit?.operation ?? write.mode,
      rowsAdded: output.rows,
      rowsRemoved: output.rowsRemoved,
      filesAdded: arriving.length,
      filesRemoved: retired.length,
    };
    const isBlindAppend = commit.operation === "append" && !write.requirements && retired.length === 0;
    const lastEdit =
      current && (isBlindAppend || commit.operation === "compact") ? lastEditOf(current) : commit.version;
    const lastChange = output.rowsRemoved || commit.operation === "rollback" ? commit.version : lastChangeOf(newest);
    const writtenBy = { ...author, at: new Date().toISOString() };
    const manifest = { table, version: version + 1, commit, lastEdit, lastChange, ...contents, writtenBy, pending };
    if (!(await putVersionIfAbsent(lake, manifest))) {
      await discard(lake, without(arriving, [...write.files, ...replacing(write)]));
      return undefined;
    }
    if (!(await finishCommit(lake, manifest, pending)))
      throw new JobError(`a staged file of table ${table} is gone, so the table is as it was. Run the job again`);
  }
  await discard(lake, without(write.files, change.add));
  return output;
}

function contentsAfter(
  current: Manifest | undefined,
  write: PendingWrite,
  change: Change,
  copies: readonly NewFile[],
  version: number,
): Contents {
  const retired = retiredBy(change, current);
  const inherited = write.mode === "overwrite" ? undefined : current;
  const shape = shapeAfter(current, write);
  const files = filesAfter(current?.files ?? [], change, retired, copies, version);
  const isSame = retired.length + change.add.length === 0 && isDeepStrictEqual(shape.schema, current?.schema);
  return {
    ...shape,
    files,
    sources: write.requirements
      ? markUntracked(change.sources, retired, [...copies, ...replacing(change)])
      : change.sources,
    chart: write.chart ?? inherited?.chart,
    metadata: write.metadata ?? inherited?.metadata,
    positions: advanced((write.requirements ? current : inherited)?.positions, write.advances),
    snapshot: isSame ? current?.snapshot : undefined,
    ...change.sets,
  };
}

function filesAfter(
  held: readonly TableFile[],
  { add, replacements = [], order }: Change,
  retired: readonly TableFile[],
  copies: readonly NewFile[],
  version: number,
): TableFile[] {
  const unstaged = (files: readonly NewFile[]): TableFile[] =>
    files.map(({ staged: _, ...file }) => ({ added: [[version, file.rows]], ...file }));
  const gone = new Set(retired);
  const inPlaceOf = new Map(replacements.map(({ of, files }) => [of[0], unstaged(files)]));
  const files = [
    ...held.flatMap((file) => (gone.has(file) ? (inPlaceOf.get(file.key) ?? []) : file)),
    ...unstaged([...copies, ...add]),
  ];
  if (!order) return files;
  const byKey = new Map(files.map((file) => [file.key, file]));
  return order.map((key) => assertDefined(byKey.get(key)));
}

function changesNothing(current: Manifest | undefined, write: PendingWrite, contents: Contents): boolean {
  if (write.mode === "overwrite" || write.edit?.operation === "rollback") return false;
  // An upsert of no rows does not even make the table.
  const isIdle = write.mode === "upsert" && write.files.length === 0 && !(current && write.advances);
  if (isIdle && isDeepStrictEqual(contents.files, current?.files ?? [])) return true;
  // Through JSON, as it would be stored: that drops the fields that are undefined.
  return (
    current?.files.length === contents.files.length &&
    isDeepStrictEqual(JSON.parse(JSON.stringify({ ...current, ...contents })), current)
  );
}

export async function discard(lake: Storage, files: readonly Pick<NewFile, "staged">[]): Promise<void> {
  await pMap(files, (file) => lake.discard(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
}

function replacing({ replacements = [] }: Pick<Change, "replacements">): NewFile[] {
  return replacements.flatMap(({ files }) => files);
}

function retiredBy({ remove, rewrite, replacements = [] }: Change, current: Manifest | undefined): TableFile[] {
  const replaced = new Set(replacements.flatMap(({ of }) => of));
  return [
    ...remove,
    ...rewrite.map(({ file }) => file),
    ...(current?.files.filter(({ key }) => replaced.has(key)) ?? []),
  ];
}

function without<File extends TableFile>(files: readonly File[], others: readonly TableFile[]): File[] {
  const unwanted = new Set(others);
  return files.filter((file) => !unwanted.has(file));
}

function recordOf(
  table: string,
  change: Change,
  retired: readonly TableFile[],
  copies: readonly NewFile[],
): CommitRecord {
  const { add, remove, rewrite, replacements = [], sourcesSkipped, warnings } = change;
  const rowsIn = (files: readonly TableFile[]): number => sumOf(files, (file) => file.rows);
  const updated = sumOf(replacements, (replacement) => replacement.updated);
  // One file for one counts as rewritten. Any others are added or removed.
  const isOneForOne = ({ of, files }: Replacement): boolean => of.length === 1 && files.length === 1;
  const others = replacements.filter((replacement) => !isOneForOne(replacement));
  const added = [...add, ...replacing({ replacements: others })];
  return {
    table,
    rows: rowsIn(add) + updated,
    files: added.length,
    bytes: sumOf(added, (file) => file.bytes),
    rowsRemoved: rowsIn(retired) - rowsIn(copies) - rowsIn(replacing(change)) + updated,
    filesRemoved: remove.length + sumOf(others, ({ of }) => of.length),
    filesRewritten: rewrite.length + replacements.length - others.length,
    sourcesSkipped,
    warnings,
  };
}
