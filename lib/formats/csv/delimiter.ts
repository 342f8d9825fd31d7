import { groupBy } from "../../base/collections.js";
import { UsageError } from "../../base/errors.js";
import { type ParsedRecord, parseRecord } from "./grammar.js";

/** On a tie the earlier wins: commas also occur inside values, as decimal marks. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_RECORDS = 50;

export interface Parsed {
  readonly delimiter: string;
  readonly records: readonly ParsedRecord[];
}

export function delimiterNamed(name: string): string {
  const delimiter = name === "tab" || name === "\\t" ? "\t" : name;
  if (/^[\t!#-/:-@[-`{-~]$/.test(delimiter)) return delimiter;
  throw new UsageError('the delimiter must be "tab" or one ASCII punctuation mark other than the double quote');
}

/** The first records, under the delimiter that is given or else the one that makes the most even table of them. */
export function parseHead(head: Buffer, isWhole: boolean, given: string | undefined): Parsed {
  const parse = (delimiter: string): Parsed => ({ delimiter, records: firstRecords(head, isWhole, delimiter) });
  if (given !== undefined) return parse(given);
  const start = head.subarray(0, parseRecord(head, 0, 0).end + 16_384);
  const candidates = DELIMITERS.filter((delimiter) => start.includes(delimiter)).map(parse);
  const scores = candidates.map(evenness);
  const best = Math.max(...scores);
  return (best > 0 && candidates[scores.indexOf(best)]) || parse(loneColumnDelimiter(head));
}

/** A single column needs no delimiter, and may hold commas: `1,5`. */
function loneColumnDelimiter(head: Buffer): string {
  return head.includes(",") && /^[^,]*[\r\n](\s*-?\d+(,\d+)?\s)+/.test(head.toString("latin1", 0, 1024)) ? ";" : ",";
}

function firstRecords(head: Buffer, isWhole: boolean, delimiter: string): ParsedRecord[] {
  const records: ParsedRecord[] = [];
  for (let at = 0, filled = 0; at < head.length && filled < SAMPLE_RECORDS; ) {
    const record = parseRecord(head, at, delimiter.charCodeAt(0));
    at = record.end;
    if (at === head.length && !isWhole && filled > 0) break;
    records.push(record);
    if (usedWidth(record) > 0) filled++;
  }
  return records;
}

/** The fields up to the last that holds something. */
export function usedWidth({ fields }: ParsedRecord): number {
  return fields.findLastIndex((field) => field !== "" && field !== "\x1a") + 1;
}

/** The records that have the commonest number of fields. */
export function typical(records: readonly ParsedRecord[]): ParsedRecord[] {
  const groups = [...groupBy(records, (record) => record.fields.length).values()];
  return groups.reduce((best, group) => (group.length >= best.length ? group : best), []);
}

function evenness({ records, delimiter }: Parsed): number {
  const filled = records.filter((record) => usedWidth(record) > 0);
  const divided = filled.filter((record) => record.fields.length > 1 && !record.isTorn);
  const even = typical(divided);
  const [first] = filled;
  const isDecimals = delimiter === "," && divided.every(({ fields }) => /^-?\d+,\d+$/.test(fields.join()));
  const belowTitle = filled.slice(filled.findIndex((record) => record.fields.length > 1));
  const isOneColumn = first?.fields.length === 1 && (isDecimals || divided.length < belowTitle.length * 0.75);
  if (isOneColumn) return 0;
  // A stray mark in every row, such as a list in one column, gives fewer fields than the real delimiter does.
  const width = delimiter === "," && even[0] !== first ? 0 : (even[0]?.fields.length ?? 0);
  const splitsNumbers =
    delimiter === "," && even.some(({ fields }) => fields.some((field) => /\d[;\t|]-?\d/.test(field)));
  return even.length + divided.length + (splitsNumbers ? 0 : 1 - 1 / (width + 1));
}
