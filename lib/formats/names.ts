import { groupBy } from "../base/collections.js";
import { excerpt, plainName } from "../base/words.js";
import { HIDDEN } from "../sql/schema.js";

export interface Naming {
  /** With false, columns keep their names as written, and match across files only if written alike. Default true. */
  readonly plainNames?: boolean;
}

/** What columns were called where they came from, by their names now. */
export type OriginalNames = Readonly<Record<string, string>>;

/** A column of one header or record. */
export interface Heading {
  /** No other in its header has the same: see `distinctNames`. */
  readonly original: string;
  /** Its name, unless that is taken. */
  readonly name: string;
}

/** A column that exists already. One with no original name takes any heading that asks for its name. */
export interface KnownColumn {
  readonly name: string;
  readonly original?: string;
}

export interface NamedColumns {
  /** Each heading's column, by original name. */
  readonly names: ReadonlyMap<string, string>;
  /** For each of those columns, the first original name that it had. */
  readonly originalNames: OriginalNames;
  readonly warnings: readonly string[];
}

/** Comes between a repeated name and its count. */
const REPEAT = "\0";
/** Shoal's own columns: the hidden ones, and those of a row's position. */
const RESERVED = new RegExp(`^(${HIDDEN}|__(file_order|piece_start|place)$)`, "i");
/** A plain name drops these, and yet they tell `price $` from `price €`. */
const SYMBOLS = /[\p{S}%‰#&@*?!]/gu;

export function columnName(written: string, { plainNames = true }: Naming): string {
  const [text = ""] = written.split(REPEAT);
  return unreserved(plainNames ? plainName(text.trim()) : text.trim());
}

export function unreserved(name: string): string {
  return RESERVED.test(name) ? name.slice(2) : name;
}

/** The names of one header or record, made to differ: a repeat is marked with its count. */
export function distinctNames(written: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return written.map((name) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count > 1 ? name + REPEAT + count : name;
  });
}

/** `distinctNames`, for a line of text. A third column with no name is `column_3`. */
export function headerNames(written: readonly string[]): string[] {
  return distinctNames(written.map((name, at) => name.trim() || `column_${at + 1}`));
}

export function headingsOf(originals: readonly string[], naming: Naming): Heading[] {
  return originals.map((original, at) => ({ original, name: columnName(original, naming) || `column_${at + 1}` }));
}

/** For one header alone. A repeat of `total` is `total_2`. */
export function columnNames(written: readonly string[], naming: Naming): string[] {
  const originals = headerNames(written);
  const { names } = nameColumns([headingsOf(originals, naming)], [], spellingOf);
  return originals.map((original) => names.get(original) ?? original);
}

/** The same for names that differ only in case, accents, spaces and punctuation. */
export function spellingOf(original: string): string {
  const symbols = original.normalize("NFKC").match(SYMBOLS) ?? [];
  return [plainName(original.trim()), ...symbols].join(" ");
}

export function spellingFor({ plainNames = true }: Naming): (original: string) => string {
  return plainNames ? spellingOf : (original) => original.trim();
}

export function knownColumns(
  columns: readonly { readonly name: string }[],
  originals: OriginalNames = {},
): KnownColumn[] {
  return columns.map(({ name }) => ({ name, original: Object.hasOwn(originals, name) ? originals[name] : undefined }));
}

/**
 * Gives the headings of several headers their columns. Headings share a column if they have one spelling and are
 * never in one header together. A known column goes to the heading of its original name, or else of its own name, or
 * else of its spelling. So neither order nor a missing neighbour can move a value to another column.
 */
export function nameColumns(
  headers: readonly (readonly Heading[])[],
  known: readonly KnownColumn[],
  spelling: (original: string) => string,
): NamedColumns {
  const headings = new Map<string, Heading & { readonly headers: Set<number> }>();
  for (const [at, header] of headers.entries()) {
    for (const heading of header) {
      const held = headings.get(heading.original) ?? { ...heading, headers: new Set() };
      headings.set(heading.original, held);
      held.headers.add(at);
    }
  }
  const meet = (a: string, b: string): boolean =>
    [...(headings.get(a)?.headers ?? [])].some((at) => headings.get(b)?.headers.has(at));

  const names = new Map<string, string>();
  const columns = new Map(known.map((column) => [column.name.toLowerCase(), { ...column, members: [] as string[] }]));
  const join = (original: string, name: string): boolean => {
    const column = columns.get(name.toLowerCase()) ?? { name, members: [] };
    if (column.members.some((other) => spelling(other) !== spelling(original) || meet(original, other))) return false;
    columns.set(name.toLowerCase(), column);
    column.members.push(original);
    names.set(original, column.name);
    return true;
  };
  const unnamed = (): Heading[] => [...headings.values()].filter(({ original }) => !names.has(original));

  const closed = known.flatMap(({ name, original }) => (original === undefined ? [] : { name, original }));
  const matches: [ofColumn: (column: Heading) => string, ofHeading: (original: string) => string][] = [
    [({ original }) => original, String],
    [({ name }) => name, String],
    [({ original }) => spelling(original), spelling],
  ];
  for (const [ofColumn, ofHeading] of matches) {
    const candidates = groupBy(closed, ofColumn);
    for (const { original } of unnamed()) candidates.get(ofHeading(original))?.some(({ name }) => join(original, name));
  }

  const warnings: string[] = [];
  const wanted = new Set([...headings.values()].map(({ name }) => name.toLowerCase()));
  for (const { original, name } of unnamed()) {
    const takes = (own: string): boolean =>
      columns.get(own.toLowerCase())?.original === undefined && join(original, own);
    if (takes(name)) continue;
    let count = 2;
    while (wanted.has(`${name.toLowerCase()}_${count}`) || !takes(`${name}_${count}`)) count++;
    const rival = columns.get(name.toLowerCase());
    const other = rival?.members[0] ?? rival?.original ?? name;
    if (!meet(original, other) && spelling(original) !== spelling(other))
      warnings.push(`${shown(original)} is read as column ${name}_${count}, since column ${name} is ${shown(other)}`);
  }
  const used = [...columns.values()].flatMap(({ name, original, members: [first] }) =>
    first === undefined ? [] : [[name, original ?? first]],
  );
  return { names, originalNames: Object.fromEntries(used), warnings };
}

export function shown(original: string): string {
  return excerpt(original.split(REPEAT)[0] ?? "");
}

/** The column that a user means: the one of that name, or else of that original name. */
export function columnMeant(name: string, originalNames: OriginalNames, naming: Naming): string {
  if (Object.hasOwn(originalNames, name)) return name;
  const spelling = spellingFor(naming);
  const columns = Object.entries(originalNames);
  const [found] =
    columns.find(([, original]) => original === name) ??
    columns.find(([, original]) => spelling(original) === spelling(name)) ??
    [];
  return found ?? columnName(name, naming);
}
