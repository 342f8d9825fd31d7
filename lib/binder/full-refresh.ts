import { JobError } from "../base/errors.js";
import { newAttribute } from "../plan/expression.js";
import { planOf } from "../plan/operators.js";
import { sqlOf, sqlText, type UnresolvedPlan, type Write } from "../plan/unresolved.js";
import { emptyQuery, identifier, literal } from "../sql/text.js";
import type { Relation } from "./relation.js";
import type { Inputs } from "./sources.js";

/** A table's columns with no rows, and no tie to the table. */
export function emptied({ columns: own }: Relation): Relation {
  const columns = own.map(newAttribute);
  return { plan: planOf({ kind: "values", query: emptyQuery(own), columns }), columns };
}

/** An overwrite with the rows that the write would leave in its table if that were empty. */
export async function afresh(write: Write, inputs: Inputs): Promise<Write> {
  const { table, mode, edit } = write;
  if (edit && edit.kind !== "rows")
    throw new JobError(
      `--full-refresh would remove the rows of ${table} that replaceWhere leaves. Drop the table instead`,
    );
  const newest = await inputs.newest(table);
  if (mode === "overwrite" || !newest || newest.dropped) return write;
  return {
    ...write,
    input: edit ? { kind: "edited", table, edits: edit } : mode === "upsert" ? upserted(write) : write.input,
    mode: "overwrite",
    edit: undefined,
    partitionBy: write.partitionBy ?? newest.partitionBy,
    metadata: write.metadata ?? newest.metadata,
    timestamps: write.timestamps ?? newest.timestamps,
  };
}

function upserted({ input, key = [], prefer = [], deleteWhere }: Write): UnresolvedPlan {
  const nullChecks = key.map((name) => {
    const problem = literal(`a row has no value in "${name}", which is part of its table's key`);
    return `WHEN ${identifier(name)} ISNULL THEN error(${problem})`;
  });
  if (nullChecks.length === 0) throw new JobError("an upsert needs a key");
  const stays = deleteWhere ? `(${sqlText(deleteWhere)}) IS NOT TRUE` : "true";
  return {
    kind: "where",
    input: { kind: "deduplicate", input, keys: key, order: prefer },
    condition: sqlOf(`CASE ${nullChecks.join(" ")} ELSE ${stays} END`),
  };
}

/** The positions of other jobs go with their rows. */
export async function refreshWarnings({ table, onlyNew }: Write, inputs: Inputs): Promise<string[]> {
  const others = new Set(
    (await inputs.newest(table))?.positions?.flatMap(({ job }) => (job === onlyNew?.job ? [] : job)),
  );
  return [...others].map((job) => `table ${table} was made afresh, and lacks the rows of ${job} until that runs again`);
}
