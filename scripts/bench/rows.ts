/** Values in JSON's types, or as text. */
export type Rows = readonly (readonly unknown[])[];

function same(ours: unknown, theirs: unknown, tolerance: number): boolean {
  const [a, b] = [String(ours ?? ""), String(theirs ?? "")];
  if (a === b || a === "" || b === "") return a === b;
  return Math.abs(Number(a) - Number(b)) <= tolerance * Math.abs(Number(b));
}

/** Throws unless the rows are the same, in the same order. `tolerance` is relative, and null equals empty text. */
export function requireSameRows(what: string, actual: Rows, expected: Rows, tolerance = 1e-14): void {
  if (actual.length !== expected.length) throw new Error(`${what} has ${actual.length} rows, not ${expected.length}.`);
  for (const [index, row] of actual.entries()) {
    const wanted = expected[index] ?? [];
    if (row.length === wanted.length && row.every((value, at) => same(value, wanted[at], tolerance))) continue;
    throw new Error(`${what} has (${row.join(", ")}) in row ${index + 1}, not (${wanted.join(", ")}).`);
  }
}
