import { JobError } from "../base/errors.js";
import { editWrite, type MergeClause, sqlText } from "../plan/unresolved.js";
import { identifier } from "../sql/text.js";
import { type ColumnType, duckdbType } from "../sql/types.js";
import { writeChecks } from "./checks.js";
import { Dataset } from "./dataset.js";
import type { Checked } from "./options.js";
import { isSql } from "./sql.js";
import type { Sql } from "./types/expression.js";
import type { Write } from "./types/written.js";

/** The new value of each of some columns. */
type Values = Readonly<Record<string, Sql>>;

/** `"all"` gives every column the value of the source's column of that name. */
type Change<Update> = { readonly where?: Sql } & ({ readonly update: Update } | { readonly delete: true });

export interface MergeOptions extends Checked<Dataset> {
  /** Columns that both sides have, or a condition. In it and in the clauses, the sides are `target` and `source`. */
  readonly on: string | readonly string[] | Sql;
  /** For a row of the table that a source row matches. The first clause whose `where` holds is applied. */
  readonly whenMatched?: readonly Change<Values | "all">[];
  /** For a source row that matches none. Columns that are left out are null. */
  readonly whenNotMatched?: readonly { readonly where?: Sql; readonly insert: Values | "all" }[];
  /** For a row of the table that no source row matches. */
  readonly whenNotMatchedBySource?: readonly Change<Values>[];
}

/** They are applied in this order. */
export interface ColumnChanges {
  readonly drop?: readonly string[];
  /** `{ oldName: "newName" }` */
  readonly rename?: Readonly<Record<string, string>>;
  /** To a type that holds all of the column's values. */
  readonly widen?: Readonly<Record<string, ColumnType>>;
  readonly add?: Readonly<Record<string, ColumnType>>;
}

function conditionOf(where: Sql | undefined): string | undefined {
  if (where === undefined || isSql(where)) return where && sqlText(where);
  throw new JobError("where takes a condition, such as sql`id = 42`");
}

function setOf(values: Values | "all"): MergeClause["set"] {
  if (values === "all") return "by name";
  const given = Object.values(values ?? {});
  if (given.length === 0 || !given.every(isSql))
    throw new JobError("give each column's new value as SQL, such as { price: sql`price * 2` }");
  return { columns: Object.keys(values), values: given.map(sqlText) };
}

/**
 * Deletes the rows that meet a condition.
 *
 * @example
 * deleteFrom("customers", { where: sql`id = 42` })
 */
export function deleteFrom(table: string, options: { readonly where: Sql }): Write {
  const condition = conditionOf(options?.where);
  if (condition === undefined) throw new JobError("deleteFrom() needs where. To delete every row, give it sql`true`");
  return editWrite(table, {
    kind: "rows",
    steps: [{ kind: "delete", alias: table, clauses: [{ when: "matched", action: "delete", condition }] }],
  });
}

/**
 * Gives new values to some columns, in all the rows or in those that meet a condition.
 *
 * @example
 * updateTable("sales", { set: { price: sql`price / 100` }, where: sql`shop = 'north'` })
 */
export function updateTable(table: string, { set, where }: { readonly set: Values; readonly where?: Sql }): Write {
  const clause = { when: "matched", action: "update", condition: conditionOf(where), set: setOf(set) } as const;
  return editWrite(table, { kind: "rows", steps: [{ kind: "update", alias: table, clauses: [clause] }] });
}

/**
 * SQL's `MERGE INTO`. The run fails if two source rows would change one row of the table.
 *
 * @example
 * mergeInto("customers", table("changes"), {
 *   on: "id",
 *   whenMatched: [{ where: sql`source.op = 'D'`, delete: true }, { update: "all" }],
 *   whenNotMatched: [{ where: sql`source.op <> 'D'`, insert: "all" }],
 * })
 */
export function mergeInto(table: string, source: Dataset, options: MergeOptions): Write {
  const { on, whenMatched = [], whenNotMatched = [], whenNotMatchedBySource = [] } = options;
  const changing = (when: MergeClause["when"], clause: Change<Values | "all">): MergeClause => {
    const condition = conditionOf(clause.where);
    if ("update" in clause) return { when, condition, action: "update", set: setOf(clause.update) };
    if (clause.delete === true) return { when, condition, action: "delete" };
    throw new JobError("a clause for a row of the table needs update, or delete: true");
  };
  const clauses = [
    ...whenMatched.map((clause) => changing("matched", clause)),
    ...whenNotMatched.map(
      ({ where, insert }): MergeClause => ({
        when: "not matched",
        condition: conditionOf(where),
        action: "insert",
        set: setOf(insert),
      }),
    ),
    ...whenNotMatchedBySource.map((clause) => changing("not matched by source", clause)),
  ];
  if (clauses.length === 0)
    throw new JobError("mergeInto() needs whenMatched, whenNotMatched or whenNotMatchedBySource");
  const equal = (name: string): string => `target.${identifier(name)} = source.${identifier(name)}`;
  const condition = isSql(on) ? sqlText(on) : [on ?? []].flat().map(equal).join(" AND ");
  if (condition === "") throw new JobError("mergeInto() needs on: the columns that match rows, or a condition");
  const rows = Dataset.nodeOf(source, "mergeInto()'s source");
  const step = { kind: "merge", alias: "target", source: { rows, alias: "source", on: condition }, clauses } as const;
  // As the write's input, the source is where workers look for UDFs.
  return {
    ...editWrite(table, { kind: "rows", steps: [step] }, rows),
    checks: writeChecks(options.checks, Dataset.nodeOf),
  };
}

/**
 * Drops, renames, widens and adds columns.
 *
 * @example
 * alterTable("sales", { rename: { shop: "store" }, widen: { id: "bigint" }, add: { note: "string" } })
 */
export function alterTable(table: string, { drop = [], rename = {}, widen = {}, add = {} }: ColumnChanges): Write {
  const typed = <Kind>(kind: Kind, types: typeof add): { kind: Kind; column: string; type: string }[] =>
    Object.entries(types).map(([column, type]) => ({ kind, column, type: duckdbType(type) }));
  const alterations = [
    ...drop.map((column) => ({ kind: "drop", column }) as const),
    ...Object.entries(rename).map(([column, to]) => ({ kind: "rename", column, to }) as const),
    ...typed("widen" as const, widen),
    ...typed("add" as const, add),
  ];
  if (alterations.length === 0) throw new JobError("alterTable() needs drop, rename, widen or add");
  return editWrite(table, { kind: "alter", alterations });
}

/**
 * Removes a table. `rollbackTable` restores it while its history lasts.
 *
 * @example
 * dropTable("scratch", { ifExists: true })
 */
export function dropTable(table: string, { ifExists = false }: { readonly ifExists?: boolean } = {}): Write {
  return editWrite(table, { kind: "drop", ifExists });
}

/**
 * Merges each partition's small files. With `sortBy`, the rows of each merged file are sorted.
 *
 * @example
 * compactTable("clicks", { sortBy: ["user_id"] })
 */
export function compactTable(table: string, { sortBy }: { readonly sortBy?: readonly string[] } = {}): Write {
  return editWrite(table, { kind: "compact", sortBy });
}

/**
 * Makes a new version that is the same as an earlier one: by default, the one before the last.
 *
 * @example
 * rollbackTable("sales", { to: 12 })
 */
export function rollbackTable(table: string, { to }: { readonly to?: number } = {}): Write {
  return editWrite(table, { kind: "rollback", to });
}
