import { plainName } from "../base/words.js";
import { HIDDEN } from "../sql/schema.js";

/** Plain names that differ: a repeat of `total` is `total_2`, and a third column with no name is `column_3`. */
export function columnNames(written: readonly string[]): string[] {
  const plain = written.map((name, at) => {
    const own = plainName(name.trim());
    return own.startsWith(HIDDEN) ? own.slice(2) : own || `column_${at + 1}`;
  });
  const taken = new Set(plain);
  const counts = new Map<string, number>();
  return plain.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    return count > 1 ? `${name}_${count}` : name;
  });
}
