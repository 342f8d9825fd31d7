import type { Answer } from "./reference.js";

type Row = Answer["rows"][number];

interface Terms {
  readonly query: string;
  readonly ordered: boolean;
}

const NUMBER = /-?(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?|nan)/g;

/** DuckDB holds 0 and -0 equal, and these give back either. */
const COMPARES = /ORDER BY|GROUP BY|DISTINCT|INTERSECT|EXCEPT/;

function lines({ columns, rows }: Answer, { query, ordered }: Terms) {
  // Sums of floats differ in their last digits with the order of the rows, and the sign of a NaN with the processor.
  const rounded = (number: string) =>
    /^-?\d+$/.test(number) || (number === "-0.0" && !COMPARES.test(query)) ? number : Number(number).toPrecision(12);
  const canonical = (row: Row) =>
    row.map((value, at) =>
      value !== null && /DOUBLE|FLOAT/.test(columns[at].type) ? value.replace(NUMBER, rounded) : value,
    );
  const all = rows.map((row) => JSON.stringify(canonical(row)));
  return ordered ? all : all.sort();
}

function without(all: readonly string[], others: readonly string[]) {
  const left = [...others];
  return all.filter((line) => !left.includes(line) || !left.splice(left.indexOf(line), 1));
}

/** How two answers differ, if they do. */
export function difference(expected: Answer, actual: Answer, terms: Terms): string | undefined {
  const [wanted, given] = [expected, actual].map(({ columns }) => columns.map((c) => `${c.name} ${c.type}`).join(", "));
  if (wanted !== given) return `expected the columns ${wanted}\n         but got ${given}`;
  const [a, b] = [lines(expected, terms), lines(actual, terms)];
  if (a.join("\n") === b.join("\n")) return undefined;
  const show = (label: string, rows: string[]) => rows.slice(0, 4).map((row) => `${label} ${row.slice(0, 300)}`);
  const odd = [...show("missing:", without(a, b)), ...show("surplus:", without(b, a))];
  const first = a.findIndex((line, at) => line !== b[at]);
  if (odd.length === 0)
    return [...show(`expected at ${first}:`, [a[first]]), ...show("but got:", [b[first]])].join("\n");
  return [`expected ${a.length} rows, and got ${b.length}`, ...odd].join("\n");
}
