import { groupBy } from "../../base/collections.js";
import { type Dialect, type ParsedRecord, parseRecord } from "./grammar.js";

const SAMPLE_RECORDS = 50;

export interface Head {
  readonly head: Buffer;
  readonly isWhole: boolean;
}

export function firstRecords({ head, isWhole }: Head, dialect: Dialect): ParsedRecord[] {
  const records: ParsedRecord[] = [];
  for (let at = 0, filled = 0; at < head.length && filled < SAMPLE_RECORDS; ) {
    const record = parseRecord(head, at, dialect);
    at = record.end;
    if (at === head.length && !isWhole && filled > 0) break;
    records.push(record);
    if (usedWidth(record) > 0) filled++;
  }
  return records;
}

export function filled(records: readonly ParsedRecord[]): ParsedRecord[] {
  return records.filter((record) => usedWidth(record) > 0);
}

/** The fields up to the last that holds something. */
export function usedWidth({ fields }: { readonly fields: readonly string[] }): number {
  return fields.findLastIndex((field) => field !== "" && field !== "\x1a") + 1;
}

/** The records that have the commonest number of fields. */
export function typical(records: readonly ParsedRecord[]): ParsedRecord[] {
  const groups = [...groupBy(records, (record) => record.fields.length).values()];
  return groups.reduce((best, group) => (group.length >= best.length ? group : best), []);
}
