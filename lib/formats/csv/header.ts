import { plainName } from "../../base/words.js";
import type { TextSettings } from "../records/options.js";
import { MOMENT } from "../values/patterns.js";
import { NULL_MARK, type ParsedRecord } from "./grammar.js";
import { typical, usedWidth } from "./rows.js";

const NUMBER_OR_TIME = new RegExp(String.raw`^(?:[+-]?[.,]?\d[\d.,:]*(?:e[+-]?\d+)?|${MOMENT})$`, "i");

export const isValue = (field: string): boolean => NUMBER_OR_TIME.test(field);

/** The row that names the columns, among a file's first that are not blank. Those above it are a title. */
export function findHeader(rows: readonly ParsedRecord[], settings: TextSettings): ParsedRecord | undefined {
  const { header, skipLines, positional, declared } = settings;
  if (header === false) return undefined;
  const titles = skipLines === undefined ? countTitles(rows) : 0;
  const expected = new Set([...positional, ...Object.values(settings.aliases ?? {}).flat()].map(plainName));
  const namesMost = ({ fields }: ParsedRecord): boolean =>
    fields.filter((field) => expected.has(plainName(field))).length * 2 > positional.length;
  const naming = rows.slice(0, declared && skipLines === undefined ? undefined : titles + 1).find(namesMost);
  if (naming) return naming;

  const found = [titles, 0].find((at) => looksLikeHeader(rows.slice(at), declared));
  return rows[found ?? (header ? titles : rows.length)];
}

/** What is in doubt about a header, which has so many lines `above` it, or about the lack of one. */
export function headerWarnings(
  rows: readonly ParsedRecord[],
  header: ParsedRecord | undefined,
  names: readonly string[],
  above: number,
  settings: TextSettings,
): string[] {
  if (!header) {
    const isNameless = names[0] === "column_1" && settings.header === undefined;
    return isNameless ? ["the first row looks like data. Name the columns with --schema, or give --header"] : [];
  }
  const isTitleInDoubt = header !== rows[0] && !settings.declared && !isPlainHeader(rows.slice(rows.indexOf(header)));
  return isTitleInDoubt
    ? [`the rows above line ${above + 1} were taken for a title. If they are not, give --skip-lines 0`]
    : [];
}

/** Titles are the narrower rows above a plain header, or else comments and rows much narrower than the table. */
function countTitles(rows: readonly ParsedRecord[]): number {
  const width = Math.max(0, ...typical(rows.filter((row) => usedWidth(row) > 1)).map(usedWidth));
  const firstFull = rows.findIndex((row) => usedWidth(row) >= width);
  if (isPlainHeader(rows.slice(firstFull))) return firstFull;
  const isTitle = (row: ParsedRecord): boolean =>
    usedWidth(row) < width && (usedWidth(row) * 2 <= width || /^#/.test(row.fields[0] ?? ""));
  return Math.max(
    0,
    rows.findIndex((row) => !isTitle(row)),
  );
}

/** Words, above numbers or dates. In a table of text, a header looks like any other row. */
export function isPlainHeader([first, ...body]: readonly ParsedRecord[]): boolean {
  return first !== undefined && !first.fields.some(isValue) && body.some((row) => row.fields.some(isValue));
}

function looksLikeHeader([first, ...body]: readonly ParsedRecord[], declared: boolean): boolean {
  if (!first || first.fields.includes(NULL_MARK)) return false;
  const { fields } = first;
  const hasValuesBelow = (at: number): boolean => {
    const below = body.map((row) => row.fields[at] ?? "").filter((field) => field !== "" && field !== NULL_MARK);
    return below.filter(isValue).length * 2 > below.length;
  };
  const values = fields.filter(isValue);
  const labels = fields.filter((field, at) => field !== "" && !isValue(field) && hasValuesBelow(at));
  // If the columns are declared, a first row that names none of them is data, unless it is clearly a header.
  if (declared) return values.length === 0 && fields.length > 1 && labels.length * 4 > fields.length;
  if (values.length === 0) return true;
  const isMark = (label: string): boolean => !/\p{L}/u.test(label) || /^(n\/?a|nan|null|none)$/i.test(label);
  return labels.filter((label) => !isMark(label)).length >= values.length || isSeries(values, fields);
}

/** As in `country,2019,2020,2021`. */
function isSeries(values: readonly string[], fields: readonly string[]): boolean {
  const numbers = values.map(Number);
  const rises = (step: (difference: number) => boolean): boolean =>
    numbers.slice(1).every((number, at) => step(number - (numbers[at] ?? 0)));
  const areYears = values.every((value) => /^(19|20)\d\d$/.test(value)) && rises((difference) => difference > 0);
  const isCount = values.length > 3 && rises((difference) => difference === 1);
  return values.length > 1 && !isValue(fields[0] ?? "") && (areYears || isCount);
}
