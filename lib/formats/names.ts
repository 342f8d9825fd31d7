import { plainName } from "../base/words.js";
import { HIDDEN } from "../sql/schema.js";

export interface Naming {
  /** With false, columns keep their names as written, and match across files only if written alike. Default true. */
  readonly plainNames?: boolean;
}

export function columnName(written: string, { plainNames = true }: Naming): string {
  return plainNames ? plainName(written.trim()) : written.trim();
}

/** Names that differ: a repeat of `total` is `total_2`, and a third column with no name is `column_3`. */
export function columnNames(written: readonly string[], naming: Naming): string[] {
  const names = written.map((name, at) => {
    const own = columnName(name, naming);
    return own.toLowerCase().startsWith(HIDDEN) ? own.slice(2) : own || `column_${at + 1}`;
  });
  const taken = new Set(names.map((name) => name.toLowerCase()));
  const counts = new Map<string, number>();
  return names.map((name) => {
    const key = name.toLowerCase();
    let count = (counts.get(key) ?? 0) + 1;
    while (count > 1 && taken.has(`${key}_${count}`)) count++;
    counts.set(key, count);
    return count > 1 ? `${name}_${count}` : name;
  });
}
