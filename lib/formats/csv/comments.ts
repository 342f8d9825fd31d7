import { afterLines } from "../records/lines.js";
import type { TextSettings } from "../records/options.js";
import { detectDelimiter, type Separation } from "./delimiter.js";
import { type ParsedRecord, parseRecord } from "./grammar.js";
import { isPlainHeader, isValue } from "./header.js";
import { logFields } from "./log-header.js";
import { filled, firstRecords, type Head, typical } from "./rows.js";
import type { CsvShape } from "./shape.js";

export interface Preamble {
  /** How many lines it has. */
  readonly lines: number;
  /** Of a W3C log. */
  readonly fields?: readonly string[];
}

/** The comments at the top of a file. A header, or rows of data, may start with `#` too, and are not among them. */
export function preambleOf(file: Head, given: Separation | undefined, { comment, skipLines }: TextSettings): Preamble {
  const mark = comment ?? "#";
  if (comment === "none" || (skipLines !== undefined && comment === undefined)) return { lines: 0 };
  const top: string[] = [];
  let rest = file.head;
  while (rest.length > 0) {
    const end = afterLines(rest, 1);
    const line = rest.toString("utf8", 0, end).trimEnd();
    if (line !== "" && !line.startsWith(mark)) break;
    top.push(line);
    rest = rest.subarray(end);
  }
  const lines = top.findLastIndex(Boolean) + 1;
  const fields = top.map(logFields).findLast(Boolean);
  if (fields || comment !== undefined || lines === 0) return { lines, fields };

  const below = { head: rest, isWhole: file.isWhole };
  const separation = given ?? detectDelimiter(below, true);
  const rows = filled(firstRecords(below, separation));
  const width = typical(rows)[0]?.fields.length;
  // In a lone column of text, a comment looks like any value.
  if (width === undefined || (width === 1 && !rows.some(({ fields }) => fields.some(isValue)))) return { lines: 0 };
  if (
    isPlainHeader(rows) &&
    top.slice(0, lines).every((line) => !line.split(separation.delimiter).some(isValue) || /^#+\s/.test(line))
  )
    return { lines };
  const fits = (line: string): boolean =>
    line === "" ||
    (width > 1 ? parseRecord(Buffer.from(line), 0, separation).fields.length === width : !/^#+\s/.test(line));
  return { lines: top.findLastIndex((line) => !fits(line)) + 1 };
}

/** How to treat the lines further down that start like comments. */
export function commentsIn(
  body: readonly ParsedRecord[],
  width: number,
  preamble: Preamble,
  { comment }: TextSettings,
): CsvShape["comment"] {
  if (comment === "none") return undefined;
  if (comment || preamble.fields) return { mark: comment || "#", isCertain: true };
  const marked = body.filter(({ fields }) => fields[0]?.startsWith("#"));
  const fitting = marked.filter(({ fields }) => fields.length === width).length;
  const hasComments = preamble.lines > 0 || marked.length > fitting;
  return hasComments && fitting * 2 <= body.length - marked.length ? { mark: "#", isCertain: false } : undefined;
}
