import { indexes } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { GAP_GROUPS } from "../values/patterns.js";
import { type ParsedRecord, parseRecord } from "./grammar.js";
import { isValue } from "./header.js";
import { filled, firstRecords, type Head, typical, usedWidth } from "./rows.js";
import type { CsvShape } from "./shape.js";

type Gutters = NonNullable<CsvShape["gutters"]>;

const GROUPED_NUMBER = new RegExp(String.raw`^${GAP_GROUPS}([.,]\d+)?$`);
/** Drawn under a header. */
const RULE = /^[-= ]*(---|===)[-= ]*$/;

/** How spaces part the columns, if they plainly do. A lone column of names or addresses has spaces too. */
export function spacedColumns(file: Head): Pick<CsvShape, "isPadded" | "gutters"> | undefined {
  const rowsOf = (isPadded: boolean): ParsedRecord[] =>
    filled(firstRecords(file, { delimiter: " ", isPadded })).filter(({ fields }) => !fields[0]?.startsWith("#"));
  const [single, padded] = [rowsOf(false), rowsOf(true)];
  const lines = padded.slice(1).map(({ fields }) => fields.join(" "));
  if (lines.length > 0 && lines.every((line) => isValue(line) || GROUPED_NUMBER.test(line))) {
    const widths = new Set(padded.map(usedWidth));
    if (widths.size > 1 || !lines.some((line) => /^[\d ]+$/.test(line))) return undefined;
  }
  const isRuled = padded.some(({ fields }) => RULE.test(fields.join(" ")));
  const hasGaps = single.some((row) => row.fields.slice(0, usedWidth(row)).includes(""));
  if (!hasGaps) return isTable(single) ? {} : undefined;
  if (!isRuled && isTable(padded, true)) return { isPadded: true };
  const gutters = guttersIn(file);
  const [first, ...body] = linesOf(file).map((line) => cellsOf(line, gutters));
  const isAligned = gutters.length > 0 && body.length > 1 && first?.slice(1).every(Boolean);
  if (isAligned && (padded[0]?.fields.length ?? 0) > 1) return { gutters };
  return isTable(single) ? {} : undefined;
}

/** A log has many fields between spaces, several of them numbers, and the `rival` delimiter only within a few. */
export function isLog(file: Head, rival: string): boolean {
  const { fields } = parseRecord(file.head.subarray(0, 16_384), 0, { delimiter: " " });
  if (fields.length < 8 || fields.filter((field) => field.includes(rival)).length * 3 > fields.length) return false;
  const rows = filled(firstRecords(file, { delimiter: " " }));
  const holdsValues = (at: number): boolean =>
    rows.every((row) => isValue(row.fields[at] ?? "") || row.fields[at] === "-");
  return isTable(rows) && indexes(fields.length).filter(holdsValues).length >= 3;
}

/** Rows of one width, and either a column of numbers or dates, or padding. */
function isTable(rows: readonly ParsedRecord[], isPadded = false): boolean {
  const [first, ...body] = rows;
  const width = first ? usedWidth(first) : 0;
  // Logs gain fields over time, and a row may be cut short.
  const even = rows.filter((row) => usedWidth(row) === width);
  if (!first || width < 2 || even.length < (isPadded || width < 6 ? rows.length : typical(rows).length)) return false;
  if (body.length === 0) return width >= 6 && first.fields.some(isValue);
  const holdsValues = (at: number): boolean =>
    even.slice(1).every(({ fields }) => isValue(fields[at] ?? "") || fields[at] === "-");
  return even.length * 2 > rows.length && (isPadded || indexes(width).some(holdsValues));
}

function linesOf({ head, isWhole }: Head): string[] {
  const lines = head.toString().split(/\r\n|\r|\n/);
  return lines.slice(0, isWhole ? undefined : -1).filter((line) => !isFiller(line) && !line.startsWith("#"));
}

export const isFiller = (line: string): boolean => line.trim() === "" || RULE.test(line);

/** The places that are blank in every line. One of a single space must lie between two headings, and be padded somewhere. */
export function guttersIn(file: Head): Gutters {
  const lines = linesOf(file);
  const used: string[] = [];
  for (const line of lines)
    for (let at = 0; at < line.length; at++) used[at] = line[at] === " " ? (used[at] ?? " ") : "x";
  const blanks = [...used.join("").matchAll(/(?<=x) +(?=x)/g)].map(
    ({ index, 0: run }) => [index, index + run.length] as const,
  );
  const [first = ""] = lines;
  return blanks.filter(([start, end], at) => {
    if (end - start > 1) return true;
    const sides = [first.slice(blanks[at - 1]?.[1] ?? 0, start), first.slice(end, blanks[at + 1]?.[0])];
    const isPadded = lines.some((line) => line[start - 1] === " " || line[end] === " ");
    return isPadded && sides.every((side) => side.trim() !== "");
  });
}

/** A value may reach into a gutter, but not across it. */
export function cellsOf(line: string, gutters: Gutters): string[] {
  const cuts = gutters.map(([start, end]) => {
    const cut = line.length <= start ? start : `${line} `.indexOf(" ", start);
    if (cut < end) return cut;
    throw new JobError("a value reaches across two columns of a fixed width");
  });
  return [0, ...cuts].map((start, at) => line.slice(start, cuts[at]).trim());
}
