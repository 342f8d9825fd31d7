import { JobError } from "../base/errors.js";

export interface Column {
  readonly name: string;
  /** As DuckDB spells it. */
  readonly type: string;
}

export type Schema = readonly Column[];

/** Columns that Shoal carries beside a job's own start with this. */
export const HIDDEN = "__shoal_";

/** Where a row stood in its task's text input, for reporting it when it is dropped. */
export const LINE: Column = { name: `${HIDDEN}line`, type: "BIGINT" };

/** File lineage: which input file a row came from, so that a newer version of the file can replace it. */
export const SOURCE: Column = { name: `${HIDDEN}source`, type: "INTEGER" };

export function isHidden(column: Column): boolean {
  return column.name.startsWith(HIDDEN);
}

export function visible<C extends Column>(schema: readonly C[]): C[] {
  return schema.filter((column) => !isHidden(column));
}

export function namesOf(columns: readonly { readonly name: string }[]): string[] {
  return columns.map((column) => column.name);
}

/** Names match in any letter case, as they do in SQL. */
export function findColumn<C extends { readonly name: string }>(columns: readonly C[], name: string): C | undefined {
  return columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
}

export function unknownColumn(schema: Schema, name: string): JobError {
  return new JobError(`there is no column "${name}". The columns are: ${namesOf(visible(schema)).join(", ")}`);
}

export function requireColumn<C extends Column>(schema: readonly C[], name: string): C {
  const column = findColumn(visible(schema), name);
  if (!column) throw unknownColumn(schema, name);
  return column;
}

export function repeatedName(columns: readonly { readonly name: string }[]): string | undefined {
  const seen = new Set<string>();
  return columns.find(({ name }) => seen.size === seen.add(name.toLowerCase()).size)?.name;
}

/** As DuckDB names the columns of a subquery: a second `a` becomes `a_1`. */
export function distinctNames(names: readonly string[]): string[] {
  const repeats = new Map<string, number>();
  return names.map((name) => {
    let own = name;
    while (repeats.has(own.toLowerCase())) {
      const count = (repeats.get(name.toLowerCase()) ?? 0) + 1;
      repeats.set(name.toLowerCase(), count);
      own = `${name}_${count}`;
    }
    repeats.set(own.toLowerCase(), 0);
    return own;
  });
}
