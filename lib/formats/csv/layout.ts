import { groupBy, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { formatSize } from "../../base/sizes.js";
import { excerpt, plainName, plural } from "../../base/words.js";
import { HIDDEN } from "../../sql/schema.js";
import { HEAD_BYTES } from "../containers/chunks.js";
import { requireFewColumns } from "../limits.js";
import { headerNames, spellingOf } from "../names.js";
import { afterLines } from "../records/lines.js";
import type { TextSettings } from "../records/options.js";
import type { Layout } from "../records/text-format.js";
import { delimiterNamed, parseHead, typical, usedWidth } from "./delimiter.js";
import type { ParsedRecord } from "./grammar.js";
import { findHeader, isPlainHeader } from "./header.js";

export interface CsvShape {
  readonly delimiter: string;
  /** One for each field. */
  readonly names: readonly string[];
  /** Written as `a, b, c`: the spaces are not part of the values. */
  readonly isSpaced: boolean;
}

const EXCEL_HINT = /^"?sep=(.)"?[,;\t]*(?:[\r\n]|$)/i;

export function detectLayout(file: { head: Buffer; isWhole: boolean }, settings: TextSettings): Layout<CsvShape> {
  const hint = EXCEL_HINT.exec(file.head.toString("latin1", 0, 1024))?.[1];
  const skipped = settings.skipLines ?? (hint ? 1 : 0);
  const given = settings.delimiter ?? hint;
  const head = file.head.subarray(afterLines(file.head, skipped));
  const { delimiter, records } = parseHead(head, file.isWhole, given && delimiterNamed(given));
  const rows = records.filter((record) => usedWidth(record) > 0);
  requireFewColumns(Math.max(0, ...rows.slice(0, 1).map(usedWidth)));

  const header = findHeader(rows, settings);
  if (!file.isWhole && (header?.end === head.length || rows.length === 0)) {
    throw new JobError(`its header and the lines above are longer than the limit of ${formatSize(HEAD_BYTES)}`);
  }
  const body = header ? rows.slice(rows.indexOf(header) + 1) : rows;
  const names = header ? namesIn(header, body, settings) : namesWithout(body, settings);
  const linesThrough = (count: number): number => skipped + sumOf(records.slice(0, count), (record) => record.lines);
  const above = header ? linesThrough(records.indexOf(header)) : skipped;
  const isSpaced = body.some((row) => row.isSpaced) && body.every((row) => row.isSpaced !== false);
  const isTitleInDoubt = header && header !== rows[0] && !settings.declared && !isPlainHeader([header, ...body]);
  const isNameless = !header && names[0] === "column_1" && settings.header === undefined;
  return {
    shape: { delimiter, names, isSpaced },
    linesBefore: header ? above + header.lines + (endsLine(head, header) ? 0 : 1) : above,
    notes: [
      `delimiter ${excerpt(delimiter)} (--delimiter)`,
      header ? "a header (--no-header)" : "no header (--header)",
      ...(above > 0 ? [`${plural(above, "line")} skipped at the top (--skip-lines)`] : []),
    ],
    warnings: [
      ...(isNameless ? ["the first row looks like data. Name the columns with --schema, or give --header"] : []),
      ...(isTitleInDoubt
        ? [`the rows above line ${above + 1} were taken for a title. If they are not, give --skip-lines 0`]
        : []),
    ],
  };
}

function endsLine(head: Buffer, { end }: ParsedRecord): boolean {
  return /[\r\n]/.test(head.toString("latin1", end - 1, end));
}

function namesIn(header: ParsedRecord, body: readonly ParsedRecord[], settings: TextSettings): string[] {
  // A last column with no name is a spare separator, unless it has values.
  const width = Math.min(header.fields.length, Math.max(...[header, ...body].map(usedWidth)));
  const written = header.fields.slice(0, width);
  return settings.declared ? declaredNames(written, settings) : headerNames(written);
}

/** A declared column is the field that is most like it: in every letter, in its spelling, or in its plain name. */
function declaredNames(written: readonly string[], settings: TextSettings): string[] {
  const names = new Map<number, string>();
  let missing = settings.positional;
  for (const likeness of [(name: string): string => name.trim(), spellingOf, plainName]) {
    const free = groupBy(
      [...written.keys()].filter((at) => !names.has(at)),
      (at) => likeness(written[at] ?? ""),
    );
    missing = missing.filter((name) => {
      const [at, ...others] = free.get(likeness(name)) ?? [];
      if (others.length > 0) throw new JobError(`its header has the column ${name} more than once`);
      if (at === undefined || names.has(at)) return true;
      names.set(at, name);
      return false;
    });
  }
  if (missing.length > 0) throw refusal(`its header lacks these columns: ${missing.join(", ")}`, settings);
  return written.map((_, at) => names.get(at) ?? `${HIDDEN}unused${at}`);
}

function namesWithout(rows: readonly ParsedRecord[], settings: TextSettings): readonly string[] {
  const { positional, declared } = settings;
  const fits = (row: ParsedRecord): boolean =>
    usedWidth(row) <= positional.length && row.fields.length >= positional.length;
  if (rows.length === 0) return [];
  if (declared ? rows.some(fits) : typical(rows).every(fits)) return positional;
  const width = Math.max(...typical(rows).map(usedWidth));
  if (!declared) return headerNames(Array(width).fill(""));
  const wanted = `the ${positional.length} columns ${positional.join(", ")}`;
  throw refusal(`it has no header and ${plural(width, "field")} a row, not ${wanted}`, settings);
}

function refusal(problem: string, { advice }: TextSettings): JobError {
  return new JobError(advice ? `${problem}. ${advice}` : problem);
}
