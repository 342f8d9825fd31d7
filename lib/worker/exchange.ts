import { indexes, sumOf } from "../base/collections.js";
import { writeParquet } from "../formats/parquet/write.js";
import type { ExchangeSink, KeySample, Sent, ShuffleBlock } from "../plan/task.js";
import { packSamples, SAMPLED_KEY_BYTES } from "../scheduler/range-bounds.js";
import type { Database } from "../sql/database.js";
import { hashOf } from "../sql/hash-key.js";
import { HIDDEN, type Schema } from "../sql/schema.js";
import { emptyQuery, identifier, literal, named, rangeLookup, selectList, typedList } from "../sql/text.js";
import { decode, encode } from "./encoding.js";
import type { ShuffleObject } from "./shuffle-object.js";

const SAMPLES_PER_TASK = 128;
const KEY = `${HIDDEN}key`;

/** Selects columns as a shuffle's files hold them. */
export function encodedList(columns: Schema): string {
  return selectList(columns.map(({ name, type }) => named(encode(identifier(name), type), name)));
}

/** Selects the rows of files that came through a shuffle, in order. */
export function receivedRows(paths: readonly string[], columns: Schema): string {
  if (paths.length === 0) return emptyQuery(columns);
  const list = selectList(columns.map(({ name, type }) => named(decode(identifier(name), type), name)));
  return `SELECT ${list} FROM read_parquet(${literal(paths)}, hive_partitioning = false)`;
}

/** Writes a relation's rows into the task's shuffle object, one partition after another. */
export async function send(
  database: Database,
  relation: string,
  exchangeSink: ExchangeSink,
  task: number,
  object: ShuffleObject,
): Promise<Omit<Sent, "exchange">> {
  const { columns, partitioning } = exchangeSink;
  // Cast first: equal values of two types have different hashes and sort keys.
  const typed = `(SELECT ${typedList(columns, (column) => identifier(column.name))} FROM ${relation})`;
  if (partitioning.kind === "none" && partitioning.onlySample) {
    const rows = await database.value<number>(`SELECT count(*)::DOUBLE FROM ${relation}`);
    return { rows, slices: [], samples: await sample(database, `FROM ${typed}`, partitioning.sampleKey ?? "", rows) };
  }
  // A column of its own, so that the key is computed once and not at each comparison.
  const from = partitioning.kind === "range" ? `(SELECT *, ${partitioning.key} AS ${KEY} FROM ${typed})` : typed;
  const partition = exchangeSink.partitions > 1 ? partitionOf(exchangeSink, task) : undefined;
  const divideBy = partition ? [partition] : [];
  const files = await writeParquet(database, encodedList(columns), from, {
    divideBy,
    byNumbers: true,
    temporary: true,
    schema: columns,
  });

  const sampleKey = partitioning.kind === "none" ? partitioning.sampleKey : undefined;
  const rows = sumOf(files, (file) => file.rows);
  const paths = files.map((file) => file.path);
  const samples = sampleKey ? await sample(database, receivedRows(paths, columns), sampleKey, rows) : undefined;

  const slices: ShuffleBlock[] = [];
  for (const file of files.sort((a, b) => Number(a.group[0]) - Number(b.group[0]) || 0)) {
    slices.push([Number(file.group[0] ?? 0), await object.add(file), file.bytes]);
  }
  return { rows, slices, samples };
}

function partitionOf(
  { columns, partitioning, partitions, bounds = [] }: ExchangeSink,
  task: number,
): string | undefined {
  switch (partitioning.kind) {
    case "none":
      return undefined;
    // Hashed twice, or the rows of one partition would crowd together in DuckDB's own hash tables. A partition is a
    // range of hashes, so that a coarse one holds only a few fine ones, however many there are.
    case "hash":
      return `(((hash(${hashOf(partitioning.keys, columns)}) >> 32) * ${partitions}) >> 32)`;
    case "roundRobin":
      return `(row_number() OVER () + ${task}) % ${partitions}`;
    case "range": {
      const cuts = bounds.map((bound) => literal(Buffer.from(bound, "hex")));
      return rangeLookup(KEY, cuts, indexes(bounds.length + 1).map(String));
    }
  }
}

async function sample(database: Database, rows: string, key: string, count: number): Promise<KeySample[]> {
  const stride = Math.max(1, Math.floor(count / SAMPLES_PER_TASK));
  const numbered = `SELECT *, row_number() OVER () AS ${HIDDEN}number FROM (${rows})`;
  const picked = await database.rows<{ key: string }>(
    `SELECT hex(${key}[:${SAMPLED_KEY_BYTES}]) AS key FROM (${numbered}) WHERE hash(${HIDDEN}number) % ${stride} = 0`,
  );
  return packSamples(picked.map((row) => row.key));
}
