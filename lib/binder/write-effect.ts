import { assertDefined } from "../base/collections.js";
import { plainName } from "../base/words.js";
import { numberRows } from "../plan/row-number.js";
import { type RowEdits, sqlOf, sqlText, type UnresolvedPlan, type Write } from "../plan/unresolved.js";
import { findColumn, HIDDEN, requireColumn, type Schema } from "../sql/schema.js";
import { columnList, identifier, typedList } from "../sql/text.js";
import type { BindContext } from "./context.js";
import { type Relation, schemaOf } from "./relation.js";
import { type RowEditPlanner, select } from "./row-edits.js";
import type { Inputs } from "./sources.js";
import type { CheckedRows, CheckedWrite } from "./write.js";
import { appendedRows, withTimesCut } from "./written.js";

export interface EffectContext extends BindContext {
  readonly inputs: Inputs;
  readonly rowEdits: RowEditPlanner;
  bind(node: UnresolvedPlan): Promise<Relation>;
  /** A plan that stands for rows which are bound already. */
  standIn(rows: Relation): UnresolvedPlan;
}

/** What a write does to its table's rows. A plan is bound only if it is used. */
export interface WriteEffect {
  /** Of all these plans. */
  readonly schema: Schema;
  /** The rows that the job gives the table, new or updated. */
  readonly written: UnresolvedPlan;
  /** Those of them that the table takes: an upsert may prefer a row that it has. */
  readonly taken: UnresolvedPlan;
  /** The table's other rows afterwards, if it may have any. */
  readonly kept?: UnresolvedPlan;
}

const ROW_NUMBER = "__row_number";
const IS_HELD = `${HIDDEN}held`;

export function allOf(rows: UnresolvedPlan, schema: Schema): WriteEffect {
  return { schema, written: rows, taken: rows };
}

export async function effectOf(write: Write, checked: CheckedWrite, context: EffectContext): Promise<WriteEffect> {
  const { table, mode, edit } = write;
  if (edit?.kind === "rows") return effectOfEdit(table, edit, context);
  const newest = mode === "overwrite" && !edit ? undefined : await context.inputs.newest(table);
  const held = newest && !newest.dropped ? newest.schema : undefined;
  const rows = { ...checked, input: assertDefined(checked.input) };
  const own = checked.target.schema;
  const schema = [...own, ...(held ?? []).filter(({ name }) => !findColumn(own, name))];
  const aligned = (given: UnresolvedPlan, columns: Schema): UnresolvedPlan => {
    const list = typedList(schema, ({ name }) => (findColumn(columns, name) ? identifier(name) : "NULL"));
    return select(`SELECT ${list} FROM given`, { given });
  };
  const named = (given: Relation): UnresolvedPlan => aligned(context.standIn(given), given.columns);

  if (mode === "append") {
    const numbered = { rows: numberRows({ kind: "table", name: table }, ROW_NUMBER), column: ROW_NUMBER };
    const { added, kept } = await appendedRows(table, numbered, rows, context.bind, context.inputs.sources, context);
    const written = added ? named(added) : select("FROM stored WHERE false", { stored: named(assertDefined(kept)) });
    return { ...allOf(written, schema), kept: kept && named(kept) };
  }
  const written = named(await withTimesCut(rows, context));
  const stored = held && aligned({ kind: "table", name: table }, held);
  if (mode === "upsert") return effectOfUpsert(write, rows, { schema, written, stored });
  if (!stored) return allOf(written, schema);
  const same = checked.target.partitionBy
    .map(identifier)
    .map((name) => `(stored.${name} IS NOT DISTINCT FROM written.${name})`);
  const kept =
    edit?.kind === "replace"
      ? select(`FROM stored WHERE (${sqlText(edit.where)}) IS NOT TRUE`, { stored })
      : select(`FROM stored ANTI JOIN written ON ${same.join(" AND ")}`, { stored, written });
  return { ...allOf(written, schema), kept };
}

function effectOfUpsert(
  { key = [], prefer = [], deleteWhere }: Write,
  { input }: CheckedRows,
  { schema, written: offered, stored }: { schema: Schema; written: UnresolvedPlan; stored?: UnresolvedPlan },
): WriteEffect {
  const keys = key.map((name) => findColumn(input.columns, name) ?? requireColumn(input.columns, plainName(name)));
  const using = `USING (${columnList(keys)})`;
  const staying = (given: UnresolvedPlan): UnresolvedPlan =>
    deleteWhere ? select(`FROM given WHERE (${sqlText(deleteWhere)}) IS NOT TRUE`, { given }) : given;
  if (!stored) return allOf(staying(offered), schema);

  const rivals = select(
    `SELECT *, false AS ${IS_HELD} FROM offered UNION ALL SELECT *, true FROM stored SEMI JOIN offered ${using}`,
    { offered, stored },
  );
  const newFirst = { kind: "sortKey", value: sqlOf(IS_HELD), descending: false, nullsFirst: false } as const;
  const order = [...prefer, newFirst];
  const firsts = { kind: "deduplicate", input: rivals, keys: keys.map(({ name }) => name), order } as const;
  const winners =
    prefer.length > 0 ? select(`SELECT ${columnList(schema)} FROM firsts WHERE NOT ${IS_HELD}`, { firsts }) : offered;
  const kept = select(`FROM stored ANTI JOIN winners ${using}`, { stored, winners });
  return { schema, written: staying(offered), taken: staying(winners), kept };
}

async function effectOfEdit(table: string, edits: RowEdits, context: EffectContext): Promise<WriteEffect> {
  const schema = schemaOf(await context.bind({ kind: "table", name: table }));
  const { written, kept } = await context.rowEdits.apart(table, edits);
  return { ...allOf(written, schema), kept };
}
