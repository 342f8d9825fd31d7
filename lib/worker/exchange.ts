import { indexes, sumOf } from "../base/collections.js";
import { writeParquet } from "../formats/parquet/write.js";
import type { ExchangeSink, Sent, ShuffleBlock } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import { HIDDEN, type Schema } from "../sql/schema.js";
import { emptyQuery, identifier, literal, rangeLookup, typedList } from "../sql/text.js";
import { mapScalars } from "../sql/type-tree.js";
import type { ShuffleObject } from "./shuffle-object.js";

const SAMPLES_PER_TASK = 128;
const KEY = `${HIDDEN}key`;

/** Parquet would round these or refuse them, so they cross a shuffle as another type and are cast back. */
function shuffledType(type: string): string {
  return mapScalars(type, (scalar) => {
    if (scalar === "HUGEINT") return "DECIMAL(38,0)";
    return ["UHUGEINT", "BIGNUM", "INTERVAL", "BIT", "TIME WITH TIME ZONE"].includes(scalar) ? "VARCHAR" : scalar;
  });
}

/** Selects the rows of files that came through a shuffle, in order. */
export function receivedRows(paths: readonly string[], columns: Schema): string {
  if (paths.length === 0) return emptyQuery(columns);
  const list = typedList(columns, (column) => identifier(column.name));
  return `SELECT ${list} FROM read_parquet(${literal(paths)}, hive_partitioning = false, can_have_nan = true)`;
}

/** Writes a relation's rows into the task's shuffle object, one partition after another. */
export async function send(
  database: Database,
  relation: string,
  exchangeSink: ExchangeSink,
  task: number,
  object: ShuffleObject,
): Promise<Omit<Sent, "exchange">> {
  const shuffled = exchangeSink.columns.map(({ name, type }) => ({ name, type: shuffledType(type) }));
  const list = typedList(shuffled, (column) => identifier(column.name));
  const partition = exchangeSink.partitions > 1 ? partitionOf(exchangeSink, task) : undefined;
  const { partitioning } = exchangeSink;
  // A column of its own, so that the key is computed once and not at each comparison.
  const from = partitioning.kind === "range" ? `(SELECT *, ${partitioning.key} AS ${KEY} FROM ${relation})` : relation;
  const files = await writeParquet(database, list, from, { divideBy: partition ? [partition] : [], byNumbers: true });

  const sampleKey = partitioning.kind === "none" ? partitioning.sampleKey : undefined;
  const rows = sumOf(files, (file) => file.rows);
  const paths = files.map((file) => file.path);
  const samples = sampleKey
    ? await sample(database, receivedRows(paths, exchangeSink.columns), sampleKey, rows)
    : undefined;

  const slices: ShuffleBlock[] = [];
  for (const file of files.sort((a, b) => Number(a.group[0]) - Number(b.group[0]) || 0)) {
    slices.push([Number(file.group[0] ?? 0), await object.add(file), file.bytes]);
  }
  return { rows, slices, samples };
}

function partitionOf({ partitioning, partitions, bounds = [] }: ExchangeSink, task: number): string | undefined {
  switch (partitioning.kind) {
    case "none":
      return undefined;
    // Hashed twice, or the rows of one partition would crowd together in DuckDB's own hash tables.
    // A partition is a stretch of the hashes, so that a coarse one holds only a few fine ones, however many there are.
    case "hash":
      return `(((hash(hash(${partitioning.keys.join(", ")})) >> 32) * ${partitions}) >> 32)`;
    case "roundRobin":
      return `(row_number() OVER () + ${task}) % ${partitions}`;
    case "range": {
      const cuts = bounds.map((bound) => literal(Buffer.from(bound, "hex")));
      return rangeLookup(KEY, cuts, indexes(bounds.length + 1).map(String));
    }
  }
}

async function sample(database: Database, rows: string, key: string, count: number): Promise<string[]> {
  const stride = Math.max(1, Math.floor(count / SAMPLES_PER_TASK));
  const numbered = `SELECT *, row_number() OVER () AS ${HIDDEN}number FROM (${rows})`;
  const picked = await database.rows<{ key: string }>(
    `SELECT hex(${key}) AS key FROM (${numbered}) WHERE hash(${HIDDEN}number) % ${stride} = 0`,
  );
  return picked.map((row) => row.key);
}
