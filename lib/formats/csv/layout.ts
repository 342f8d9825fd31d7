import { JobError } from "../../base/errors.js";
import { plainName, plural } from "../../base/words.js";
import { namesOf } from "../../sql/schema.js";
import { type ParsedRecord, parseRecord } from "./grammar.js";
import type { CsvSettings } from "./options.js";

/** How one file is laid out. */
export interface Layout {
  readonly delimiter: number;
  /** The byte at which its records start, and how many lines come before. */
  readonly dataStart: number;
  readonly linesBefore: number;
  readonly fields: number;
  /** For each of the job's columns, which field holds it. */
  readonly positions: readonly number[];
}

const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);
const SAMPLE_RECORDS = 100;

/** Works out a file's layout from its first bytes. Every task that reads a part of the file gets the same answer. */
export function detectLayout(head: Buffer, settings: CsvSettings): Layout {
  if (head.includes(0)) throw new JobError("it is not UTF-8 text");
  const delimiter = (settings.delimiter ?? ",").charCodeAt(0);
  const start = head.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0;
  const records = firstRecords(head, start, delimiter);
  const filled = records.filter((record) => record.fields.join() !== "");
  const [first] = filled;
  const wanted = namesOf(settings.columns);

  if (first && (settings.header ?? isHeader(first.fields, settings))) {
    const found = first.fields.map(plainName);
    const missing = wanted.filter((name) => !found.includes(plainName(name)));
    if (missing.length > 0) throw new JobError(`its header lacks these columns: ${missing.join(", ")}`);
    const repeated = wanted.find((name) => found.indexOf(plainName(name)) !== found.lastIndexOf(plainName(name)));
    if (repeated) throw new JobError(`its header has the column ${repeated} more than once`);
    const linesBefore = records.slice(0, records.indexOf(first) + 1).reduce((lines, record) => lines + record.lines, 0);
    const positions = wanted.map((name) => found.indexOf(plainName(name)));
    return { delimiter, dataStart: first.end, linesBefore, fields: found.length, positions };
  }
  if (first && !filled.some((record) => record.fields.length === wanted.length)) {
    const found = plural(first.fields.length, "field");
    throw new JobError(`it has no header and ${found} a row, not the ${wanted.length} columns ${wanted.join(", ")}`);
  }
  return { delimiter, dataStart: start, linesBefore: 0, fields: wanted.length, positions: wanted.map((_, at) => at) };
}

function firstRecords(head: Buffer, start: number, delimiter: number): ParsedRecord[] {
  const records: ParsedRecord[] = [];
  for (let at = start; at < head.length && records.length < SAMPLE_RECORDS; ) {
    const record = parseRecord(head, at, delimiter);
    records.push(record);
    at = record.end;
  }
  return records;
}

/** A header names most of the columns, or has only words where numbers and dates should be. */
function isHeader(fields: readonly string[], { columns }: CsvSettings): boolean {
  const found = new Set(fields.map(plainName));
  if (columns.filter((column) => found.has(plainName(column.name))).length * 2 > columns.length) return true;
  const hasDigits = columns.some((column) => column.type !== "VARCHAR" && column.type !== "BOOLEAN");
  return hasDigits && fields.length > 1 && fields.every((field) => /^\P{N}/u.test(field) && !/^[-+.]\d/.test(field));
}
