import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { type Bound, type Computed, orderClause } from "../plan/logical.js";
import type { Write } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import { ANYTHING } from "../sql/pruning.js";
import { HIDDEN, requireColumn, type Schema, visible } from "../sql/schema.js";
import { sortKeyOf } from "../sql/sort-key.js";
import { columnList, identifier, literal } from "../sql/text.js";
import { copyOf, Scope } from "./expressions.js";
import { schemaOf } from "./projection.js";

const RANK = `${HIDDEN}rank`;

/** One row for each key: the first by `prefer`, and after that by every column, so that the split cannot decide. */
export async function onePerKey(
  rows: Bound,
  { key = [], prefer = [] }: Write,
  database: Database,
): Promise<{ rows: Bound; key: Schema; preference?: string }> {
  if (key.length === 0) throw new JobError("an upsert needs a key");
  const schema = visible(rows.schema);
  const keys = key.map((name) => requireColumn(schema, plainName(name)));
  const preferred = await new Scope(database, schema).ordering(prefer);
  const order = [orderClause(preferred), columnList(schema)].filter(Boolean).join(", ");
  const uses = schema.map((column) => column.name);
  const rank: Computed = {
    name: RANK,
    type: "BIGINT",
    sql: `row_number() OVER (PARTITION BY ${columnList(keys)} ORDER BY ${order})`,
    uses,
  };
  const columns = [...schema.map(copyOf), rank];
  const ranked: Bound = { kind: "window", input: rows, keys, columns, schema: schemaOf(columns) };

  const nullChecks = keys.map(
    ({ name }) =>
      `WHEN ${identifier(name)} ISNULL THEN error(${literal(`a row has no value in "${name}", which is part of its table's key`)})`,
  );
  const condition = {
    sql: `CASE ${nullChecks.join(" ")} ELSE ${RANK} = 1 END`,
    uses: [RANK, ...keys.map((column) => column.name)],
  };
  return {
    key: keys,
    preference: prefer.length > 0 ? sortKeyOf(preferred) : undefined,
    rows: { kind: "filter", input: ranked, condition, predicate: ANYTHING, schema: ranked.schema },
  };
}
