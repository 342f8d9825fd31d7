import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { Workspace } from "../storage/workspace.js";
import type { Outstanding, PendingWrite } from "./change.js";
import { loadHead } from "./load.js";
import type { CommitRecord, NewFile } from "./manifest.js";
import { ConflictError } from "./requirements.js";
import type { Author } from "./update.js";
import { workOut } from "./work-out.js";

export type CommitResult =
  | { readonly outputs: CommitRecord[] }
  /** Tasks have more to do first. Some tables may have been committed. */
  | { readonly outstanding: readonly Outstanding[] }
  /** Nothing has been committed, and the job must be planned again. */
  | { readonly conflict: string };

/** Each lost race means that another writer has committed, so this many writers can contend at once. */
const RACES = 200;
const TABLES_AT_ONCE = 16;

/**
 * Checks every write, and then has `proceed` call what commits each. It reads and writes no rows.
 * Idempotent: a table takes a run's write once.
 */
export async function commitWrites(
  writes: readonly PendingWrite[],
  author: Author,
  workspace: Workspace,
  proceed: (commitAll: () => Promise<CommitResult>) => Promise<CommitResult>,
): Promise<CommitResult> {
  try {
    const checked = await pMap(writes, (write) => check(write, author, workspace), { concurrency: TABLES_AT_ONCE });
    const outstanding = checked.flatMap((found) => (found && "kind" in found ? found : []));
    if (outstanding.length > 0) return { outstanding };
    const records = checked.map((found) => (found && "kind" in found ? undefined : found));
    return await proceed(async () => {
      // Writes that can conflict with another run go first, so that a conflict leaves the other tables untouched.
      for (const [index, write] of [...writes.entries()].sort(([, a], [, b]) => riskOf(b) - riskOf(a))) {
        const result = records[index] ?? (await commit(write, author, workspace));
        if ("kind" in result) return { outstanding: [result] };
        records[index] = result;
      }
      return { outputs: records.map(assertDefined) };
    });
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    const outputOf = async ({ table }: PendingWrite): Promise<CommitRecord | undefined> =>
      (await loadHead(workspace.stores.lake, table)).outputOf(author.runId);
    const done = (await pMap(writes, outputOf, { concurrency: TABLES_AT_ONCE })).flatMap((own) => own?.table ?? []);
    if (done.length === 0) return { conflict: error.message };
    // A new plan would read what this one has written.
    throw new JobError(`${error.message}. Run the job again, bearing in mind that it has written ${done.join(", ")}`);
  }
}

function riskOf({ mode, requirements, guards = [], advances, edit, loadRules }: PendingWrite): number {
  const isGuarded = guards.some(({ kind }) => kind !== "same names");
  if (requirements || isGuarded || advances || (edit && mode !== "upsert")) return 2;
  return Number(guards.length > 0 || (mode === "append" && loadRules !== undefined));
}

/** Throws if the write cannot be committed. Gives its record if it has been, and nothing if it is ready to be. */
async function check(
  write: PendingWrite,
  author: Author,
  workspace: Workspace,
): Promise<CommitRecord | Outstanding | undefined> {
  const { lake } = workspace.stores;
  // Looked at first: a second call of this commit may publish them at any time.
  const files = stagedFor(write);
  const staged = await pMap(files, (file) => lake.isStaged(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
  const head = await loadHead(lake, write.table);
  const record = await head.outputOf(author.runId);
  if (record) return record;
  const worked = await workOut(head.newest, write, author, workspace.database);
  const lost = files[staged.indexOf(false)];
  if (lost) throw new JobError(`the staged file for ${lake.address(lost.key)} is gone. Run the job again`);
  return "kind" in worked ? worked : undefined;
}

async function commit(write: PendingWrite, author: Author, workspace: Workspace): Promise<CommitRecord | Outstanding> {
  const { lake } = workspace.stores;
  const { runId } = author;
  for (let race = 1; race <= RACES; race++) {
    const head = await loadHead(lake, write.table);
    const record = await head.outputOf(runId);
    if (record) return record;
    const worked = await workOut(head.newest, write, author, workspace.database);
    if ("kind" in worked) return worked;
    const { update, output } = worked;
    const used = new Set(update?.add.map(({ key }) => key));
    const spare = stagedFor(write).filter(({ key }) => !used.has(key));
    if (!update) {
      await head.skip(runId, output);
      // On a newer version, a second call of this commit may have found a use for the staged files.
      if (spare.length === 0 || (await loadHead(lake, write.table)).newest?.version !== head.newest?.version)
        return output;
    } else if (!(await head.commit(update))) {
      await sleep(Math.random() * Math.min(1000, 20 * race));
      continue;
    }
    await discard(lake, spare);
    return output;
  }
  throw new TransientError(`table ${write.table} has too many writers at once`);
}

export function stagedFor({ files, replacements = [], copies }: PendingWrite): NewFile[] {
  return [...files, ...[...replacements, ...(copies?.values() ?? [])].flatMap((replacement) => replacement.files)];
}

export async function discard(lake: Storage, files: readonly Pick<NewFile, "staged">[]): Promise<void> {
  await pMap(files, (file) => lake.discard(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
}
