import type pg from "pg";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";

/** A table or view. */
export interface Relation {
  readonly oid: number;
  /** With its schema, and quoted. */
  readonly name: string;
  /** Includes its partitions. 0 for a view. */
  readonly bytes: number;
  /** The quoted column to split its rows by: the first of the primary key, or else `ctid`, the position on disk. */
  readonly key: string | null;
  readonly canLock: boolean;
}

export interface Attribute {
  readonly name: string;
  /** Such as `numeric`. For a domain, its base type. */
  readonly type: string;
  /** Such as `numeric(5,2)`. */
  readonly fullType: string;
  /** The quoted schema of the type. PostGIS keeps its functions in the same schema as its types. */
  readonly typeSchema: string;
}

/** The first server version with TID range scans. */
const TID_RANGES_FROM = 140_000;

/** Finds `table` or `schema.table`. If nothing matches exactly, letter case is ignored. */
export async function findRelation(client: pg.Client, name: string): Promise<Relation> {
  const { rows } = await client.query<Relation & { isExact: boolean }>(
    `SELECT c.oid, format('%I.%I', nspname, relname) AS name, $1 IN (relname::text, nspname || '.' || relname) AS "isExact",
      relkind IN ('r', 'p', 'v') AND has_table_privilege(c.oid, 'SELECT') AS "canLock",
      (SELECT coalesce(sum(pg_relation_size(relid)), pg_relation_size(c.oid)) FROM pg_partition_tree(c.oid))::float8 AS bytes,
      coalesce(
        (SELECT quote_ident(attname) FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
          WHERE indrelid = c.oid AND indisprimary),
        CASE WHEN relkind IN ('r', 'm', 'p') AND current_setting('server_version_num')::int >= ${TID_RANGES_FROM} THEN 'ctid' END
      ) AS key
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
      AND (lower(relname) = lower($1) AND pg_table_is_visible(c.oid) OR lower(nspname || '.' || relname) = lower($1))`,
    [name],
  );
  const exact = rows.filter((row) => row.isExact);
  const [found, other] = exact.length > 0 ? exact : rows;
  if (!found)
    throw new JobError(`there is no table ${excerpt(name)}. One outside the search path is named schema.table`);
  if (other) throw new JobError(`${excerpt(name)} could be ${found.name} or ${other.name}`);
  return found;
}

export async function attributesOf(client: pg.Client, { oid }: Relation): Promise<Attribute[]> {
  const { rows } = await client.query<Attribute>(
    `SELECT attname AS name, base.typname AS type, quote_ident(nspname) AS "typeSchema",
      format_type(base.oid, greatest(atttypmod, own.typtypmod)) AS "fullType"
    FROM pg_attribute JOIN pg_type own ON own.oid = atttypid
      JOIN pg_type base ON base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
      JOIN pg_namespace n ON n.oid = base.typnamespace
    WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
    [oid],
  );
  return rows;
}
