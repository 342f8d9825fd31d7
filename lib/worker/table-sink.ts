import pMap from "p-map";
import { assertDefined, groupBy, sumOf } from "../base/collections.js";
import { decodeToken, groupToken } from "../formats/parquet/write.js";
import type { WritePlan } from "../plan/physical.js";
import { isWorthPublishing } from "../plan/sizing.js";
import type { Fragment, Written } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import { HIDDEN, SOURCE } from "../sql/schema.js";
import { cast, identifier, literal, typedList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { withTimesCut } from "../tables/cut-times.js";
import { type Foreknown, type LocalFile, stageFile, withSources, writeTableFiles } from "../tables/files.js";
import type { NewFile, PartitionValues, SourceRun } from "../tables/manifest.js";
import type { ShuffleObject } from "./shuffle-object.js";

const FILES_AT_ONCE = 4;
/** Enough to choose how to write them. */
const MANY_ROWS = 100_000;
/** In place of `rowid`, which a column of that name would hide. */
const POSITION = `${HIDDEN}position`;

export interface TableSink {
  readonly relation: string;
  /** Whether it costs little to look at the rows before writing them. */
  readonly cheapToRead: boolean;
  readonly write: WritePlan;
  readonly mayMerge: boolean;
  /** The source of all the task's rows, if it is known that they have just one. */
  readonly onlySource?: number;
}

/** Stages the files that are worth publishing, and leaves the rest for the merge stage. */
export async function writeTable(
  sink: TableSink,
  object: ShuffleObject,
  workspace: Workspace,
): Promise<Omit<Written, "write">> {
  const relation = await withTimesCut(workspace.database, sink.write, sink.relation);
  const local = await writeFiles({ ...sink, relation }, workspace.database);
  const total = sumOf(local, (file) => file.bytes);
  const stands = ({ bytes }: LocalFile<number>): boolean => !sink.mayMerge || isWorthPublishing(bytes, total);

  // In the order of the merge's tasks, so that each fetches its own with one request.
  const fragments: Fragment[] = [];
  for (const { path, ...file } of local.filter((file) => !stands(file)).sort(byPartition)) {
    fragments.push({ ...file, start: await object.add({ path, bytes: file.bytes }) });
  }
  return { files: await stageAll(local.filter(stands), sink.write, workspace), fragments };
}

function byPartition(a: LocalFile<number>, b: LocalFile<number>): number {
  const [first, second] = [JSON.stringify(a.partition), JSON.stringify(b.partition)];
  return first < second ? -1 : Number(first > second);
}

async function writeFiles(
  { relation, cheapToRead, write, onlySource }: TableSink,
  database: Database,
): Promise<LocalFile<number>[]> {
  const source = write.sources.length > 1 ? onlySource : write.sources[0];
  if (source !== undefined && write.skipped.includes(source)) return [];
  if (source !== undefined || write.sources.length === 0) {
    const files = await writeTableFiles(
      database,
      write,
      relation,
      cheapToRead ? await survey(database, write, relation) : {},
    );
    return withSources(files, (_, rows) => (source === undefined ? [] : [[source, rows]]));
  }
  // Each source's rows are kept together, so that a few numbers say where they are.
  const rows = await database.materialize(
    `SELECT ${typedList([...write.schema, SOURCE], (column) => identifier(column.name))}, row_number() OVER () AS ${POSITION}
    FROM ${relation} WHERE ${SOURCE.name} NOT IN (${[-1, ...write.skipped]})`,
  );
  const tokens = `[${write.partitionBy.map((name) => groupToken(identifier(name)))}]::VARCHAR[]`;
  const counts = await database.rows<{ tokens: string[]; source: number; rows: number }>(
    `SELECT ${tokens} AS tokens, ${SOURCE.name} AS source, count(*)::DOUBLE AS rows FROM ${rows} GROUP BY 1, 2 ORDER BY 2`,
  );
  const runs = groupBy(counts, (count) => JSON.stringify(count.tokens.map(decodeToken)));
  const files = await writeTableFiles(database, write, `${rows} ORDER BY ${SOURCE.name}, ${POSITION}`);
  return withSources(files, (partition) =>
    assertDefined(runs.get(JSON.stringify(partition))).map((run): SourceRun<number> => [run.source, run.rows]),
  );
}

/** Most tasks of a sorted input hold one partition, and DuckDB writes much faster if it need not divide the rows. */
async function survey(database: Database, { partitionBy }: WritePlan, relation: string): Promise<Foreknown> {
  if (partitionBy.length === 0) return {};
  const values = partitionBy.map((name) => cast(identifier(name), "VARCHAR"));
  const partition = await database.value<PartitionValues | undefined>(`SELECT [${values}] FROM ${relation} LIMIT 1`);
  if (!partition) return {};
  const differs = partitionBy
    .map((name, at) => `${identifier(name)} IS DISTINCT FROM ${literal(partition[at] ?? null)}`)
    .join(" OR ");
  if (await database.value(`SELECT true FROM ${relation} WHERE ${differs} LIMIT 1`)) return {};
  return {
    partition,
    rows: await database.value(`SELECT count(*)::DOUBLE FROM (FROM ${relation} LIMIT ${MANY_ROWS})`),
  };
}

export function stageAll(
  files: readonly LocalFile<number>[],
  write: WritePlan,
  { stores }: Workspace,
): Promise<NewFile<number>[]> {
  return pMap(files, (file) => stageFile(stores.lake, write, file), { concurrency: FILES_AT_ONCE });
}
