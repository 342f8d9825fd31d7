import { writeFile } from "node:fs/promises";
import pMap from "p-map";
import { assertDefined, groupBy, indexes } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { PART_BYTES } from "../base/transfer-sizes.js";
import { FILE_ROW } from "../formats/parquet/open.js";
import { decodeToken, groupToken } from "../formats/parquet/write.js";
import type { Database } from "../sql/database.js";
import { HIDDEN, namesOf } from "../sql/schema.js";
import { identifier, rangeLookup, typedList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { DELETED, type Edit, type Replacement, twoSourceRows } from "./edit.js";
import { stageFile, type TableTarget, withSources, writeTableFiles } from "./files.js";
import type { NewFile, PartitionValues, SourceRun, TableFile, TableShape } from "./manifest.js";
import { fetchTable } from "./query.js";
import { mixedOrigin, type Origin, originsOf, storedOrigins, versionRunsOf } from "./row-origins.js";

type Target = TableTarget & { readonly edit?: Edit };

/** Which of its file's origins a row has, by index. */
const RUN = `${HIDDEN}run`;
/** A row's place in its file, from 0. */
const NUMBER = `${HIDDEN}number`;
const POSITION = `${HIDDEN}position`;
/** Each run is an entry of the manifest, and sorting can make one of every row. */
const MOST_SORTED_RUNS = 2000;
const FILES_AT_ONCE = 4;

/**
 * Stages what takes the place of some files of one partition. `changes` is a query, if they are one file and some of
 * its rows change: `FILE_ROW`, `DELETED` and the assigned columns. The rows of the sources `without` are left out.
 */
export async function rewriteFiles(
  write: Target,
  { files, without = [] }: { readonly files: readonly TableFile[]; readonly without?: readonly string[] },
  changes: string | undefined,
  workspace: Workspace,
): Promise<Replacement> {
  const { database } = workspace;
  const { operation, before, after, assigned = [], formerNames, sortBy } = assertDefined(write.edit);
  const target = { ...write, ...after };
  const first = assertDefined(files[0]);
  const of = files.map(({ key }) => key);
  if (operation === "rollback") return { of, files: [await copyOf(target, first, workspace)], updated: 0 };

  const { deleted = 0, updated = 0 } = changes === undefined ? {} : await countChanges(target, changes, database);
  if (deleted === first.rows && changes !== undefined) return { of, files: [], updated };

  const list = typedList(target.schema, ({ name }) => {
    const former = formerNames ? Object.entries(formerNames).find(([now]) => now === name)?.[1] : name;
    const held = former === undefined ? "NULL" : `held.${identifier(former)}`;
    if (!assigned.includes(name)) return held;
    return `CASE WHEN changed.${FILE_ROW.name} ISNULL THEN ${held} ELSE changed.${identifier(name)} END`;
  });
  const origins = files.flatMap(originsOf).map(([origin]) => origin);
  const unwanted = new Set<string | undefined>(without);
  const leftOut = origins.flatMap(({ source }, run) => (unwanted.has(source) ? run : []));
  const joined =
    changes === undefined
      ? `WHERE ${leftOut.length > 0 ? `held.${RUN} NOT IN (${leftOut})` : "true"}`
      : `LEFT JOIN (${changes}) AS changed ON changed.${FILE_ROW.name} = held.${NUMBER} WHERE changed.${DELETED.name} IS NOT true`;
  const order = [...(sortBy ?? []).map((name) => `held.${identifier(name)}`), `held.${NUMBER}`];
  const kept = await database.materialize(
    `SELECT ${list}, held.${RUN} FROM (${await numberedRows(before, files, workspace)}) AS held ${joined} ORDER BY ${order}`,
  );

  const moves = target.partitionBy.some((name) => assigned.includes(name));
  const partition = moves ? undefined : first.partition;
  const runs = sortBy
    ? await sortedRuns(kept, origins, database)
    : await runsByPartition(kept, origins, moves ? target.partitionBy : [], database);
  const mixed = runs ? undefined : mixedOrigin(origins);
  const rows = `(SELECT ${namesOf(target.schema).map(identifier)} FROM ${kept})`;
  const written = withSources(
    await writeTableFiles(database, target, rows, { partition }),
    runs ?? ((_, count) => [[assertDefined(mixed), count]]),
  );
  await database.run(`DROP TABLE ${kept}`);
  const staged = await pMap(
    written,
    (file) => stageFile(workspace.stores.lake, target, { ...file, ...storedOrigins(file.sources) }),
    { concurrency: FILES_AT_ONCE },
  );
  return { of, files: staged, updated, untracked: (mixed && mixed.source === undefined) || undefined };
}

/** A query for the rows of some files, with `NUMBER` and `RUN`, which both count on from one file to the next. */
async function numberedRows(shape: TableShape, files: readonly TableFile[], workspace: Workspace): Promise<string> {
  let end = 0;
  const ends = files.flatMap(originsOf).map(([, rows]) => {
    end += rows;
    return String(end);
  });
  const runs = ends.map((_, index) => String(index));
  const run = rangeLookup(NUMBER, ends.slice(0, -1), runs) || "NULL";
  const numbered = `SELECT *, row_number() OVER () - 1 AS ${NUMBER} FROM (${await fetchTable(shape, files, workspace)})`;
  return `SELECT *, ${run} AS ${RUN} FROM (${numbered})`;
}

async function countChanges(
  { table }: Target,
  changes: string,
  database: Database,
): Promise<{ deleted?: number; updated?: number }> {
  const { found, rows, deleted } = await database.value<{ found: number; rows: number; deleted: number }>(
    `SELECT {found: count(*)::DOUBLE, rows: count(DISTINCT ${FILE_ROW.name})::DOUBLE,
      deleted: (count(*) FILTER (${DELETED.name}))::DOUBLE} FROM (${changes})`,
  );
  if (found === rows) return { deleted, updated: rows - deleted };
  throw new JobError(twoSourceRows(table));
}

type Runs = (partition: PartitionValues) => readonly SourceRun<Origin>[];

/** For rows that are still in their order. `partitionBy` is empty if they are all of one partition. */
async function runsByPartition(
  rows: string,
  origins: readonly Origin[],
  partitionBy: readonly string[],
  database: Database,
): Promise<Runs> {
  const tokens = `[${partitionBy.map((name) => groupToken(identifier(name)))}]::VARCHAR[]`;
  const counts = await database.rows<{ tokens: string[]; run: number; rows: number }>(
    `SELECT ${tokens} AS tokens, ${RUN} AS run, count(*)::DOUBLE AS rows FROM ${rows} GROUP BY 1, 2 ORDER BY 2`,
  );
  const byPartition = groupBy(counts, (count) => JSON.stringify(count.tokens.map(decodeToken)));
  return (partition) =>
    assertDefined(byPartition.get(JSON.stringify(partitionBy.length > 0 ? partition : []))).map((count) => [
      assertDefined(origins[count.run]),
      count.rows,
    ]);
}

/** Undefined if there are too many. */
async function sortedRuns(rows: string, origins: readonly Origin[], database: Database): Promise<Runs | undefined> {
  const most = MOST_SORTED_RUNS + origins.length;
  const starts = await database.rows<{ run: number; start: number }>(
    `SELECT ${RUN} AS run, ${POSITION}::DOUBLE AS start
    FROM (SELECT ${RUN}, row_number() OVER () - 1 AS ${POSITION}, lag(${RUN}) OVER () AS previous FROM ${rows})
    WHERE ${RUN} IS DISTINCT FROM previous ORDER BY 2 LIMIT ${most + 1}`,
  );
  if (starts.length > most) return undefined;
  const end = await database.value<number>(`SELECT count(*)::DOUBLE FROM ${rows}`);
  return () =>
    starts.map(({ run, start }, at) => [assertDefined(origins[run]), (starts[at + 1]?.start ?? end) - start]);
}

/** The same bytes under a new key. */
async function copyOf(target: Target, file: TableFile, { database, stores: { lake } }: Workspace): Promise<NewFile> {
  const { key, versionId, ...described } = file;
  const path = database.newPath();
  for (const part of indexes(Math.ceil(file.bytes / PART_BYTES))) {
    const range = { start: part * PART_BYTES, end: Math.min(file.bytes, (part + 1) * PART_BYTES) };
    await writeFile(path, await lake.read(key, { versionId, range }), { flag: "a" });
  }
  return stageFile(lake, target, { ...described, added: versionRunsOf(file), path });
}
