import pg from "pg";
import { indexes } from "../../base/collections.js";
import { MB } from "../../base/sizes.js";
import type { Relation } from "./relation.js";

const BEGIN = "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY";
/** How much of each key range is sampled to find its boundary. */
const SAMPLE_BYTES = 0.25 * MB;

/** Locks first: a snapshot does not hide a TRUNCATE or a rewrite that commits after it. */
export async function exportSnapshot(client: pg.Client, relations: readonly Relation[]): Promise<string> {
  await client.query(`${BEGIN}; ${lock(relations, "")}`);
  return (await client.query("SELECT pg_export_snapshot() AS id")).rows[0].id;
}

/**
 * Fails at once if the lock is not free, rather than queue behind a session that waits for the first connection's lock.
 */
export async function joinSnapshot(client: pg.Client, id: string, relations: readonly Relation[]): Promise<void> {
  await client.query(`${BEGIN}; SET TRANSACTION SNAPSHOT ${pg.escapeLiteral(id)}; ${lock(relations, "NOWAIT")}`);
}

function lock(relations: readonly Relation[], wait: string): string {
  const names = relations.filter((relation) => relation.canLock).map((relation) => relation.name);
  return names.length > 0 ? `LOCK ${names.join(", ")} IN ACCESS SHARE MODE ${wait}` : "";
}

/** SQL conditions that partition the table: each row meets exactly one, and each covers about `rangeBytes`. */
export async function keyRanges(
  client: pg.Client,
  { name, key, bytes }: Relation,
  rangeBytes: number,
): Promise<string[]> {
  const count = Math.min(10_000, Math.ceil(bytes / rangeBytes));
  if (key === null || count <= 1) return ["true"];
  const fractions = indexes(count - 1).map((at) => (at + 1) / count);
  const { rows } = await client.query<{ bounds: string[] | null }>(
    `SELECT (percentile_disc($1::float8[]) WITHIN GROUP (ORDER BY ${key}))::text[] AS bounds
    FROM ${name} TABLESAMPLE SYSTEM ($2) REPEATABLE (0)`,
    [fractions, Math.min(100, (100 * count * SAMPLE_BYTES) / bytes)],
  );
  const bounds = [...new Set(rows[0]?.bounds)].map((bound) => pg.escapeLiteral(bound));
  if (bounds.length === 0) return ["true"];
  const inner = bounds.slice(1).map((bound, at) => `${key} >= ${bounds[at]} AND ${key} < ${bound}`);
  return [`${key} < ${bounds[0]}`, ...inner, `${key} >= ${bounds.at(-1)}`];
}
