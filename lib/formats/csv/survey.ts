import { LF } from "../records/lines.js";
import {
  AFTER_QUOTE,
  BACKSLASH,
  type Dialect,
  ENDS_FIELD,
  ENDS_RECORD,
  FIELD_START,
  grammarOf,
  QUOTE,
  QUOTED,
  SPACE,
  TEXT,
  UNQUOTED,
} from "./grammar.js";
import type { Head } from "./rows.js";

/** What the whole head of a file looks like in one dialect. */
export interface Survey {
  records: number;
  /** Records of an unusual width, and quotes that close too early or never. */
  faults: number;
  quotedFields: number;
  quotedEmpties: number;
  bareEmpties: number;
  doubledQuotes: number;
  /** Quotes within a field that is not quoted. */
  bareQuotes: number;
  /** Line ends within fields. */
  breaks: number;
  nullMarks: number;
  /** The bytes that follow a backslash, but for the N of a null. */
  readonly escaped: { readonly inQuotes: Set<number>; readonly outside: Set<number> };
}

export function survey({ head, isWhole }: Head, dialect: Dialect): Survey {
  const { next, role } = grammarOf(dialect);
  const found: Survey = {
    ...{ records: 0, faults: 0, quotedFields: 0, quotedEmpties: 0, bareEmpties: 0, doubledQuotes: 0 },
    ...{ bareQuotes: 0, breaks: 0, nullMarks: 0, escaped: { inQuotes: new Set(), outside: new Set() } },
  };
  const widths = new Map<number, number>();
  const ends = (at: number): boolean => role[(UNQUOTED << 8) | (head[at] ?? LF)] !== TEXT && head[at] !== BACKSLASH;
  let [state, width, recordStart, fieldStart, escapedAt] = [FIELD_START, 0, 0, 0, -1];
  for (let at = 0; at < head.length + Number(isWhole); at++) {
    const byte = head[at] ?? LF;
    const step = (state << 8) | byte;
    if (role[step] === ENDS_FIELD || (role[step] === ENDS_RECORD && at > recordStart)) {
      width++;
      if (state === AFTER_QUOTE) found.quotedFields++;
      if (state === AFTER_QUOTE && at - fieldStart === 2) found.quotedEmpties++;
      if (at === fieldStart) found.bareEmpties++;
      fieldStart = at + 1;
    }
    if (role[step] === ENDS_RECORD) {
      if (width > 0) widths.set(width, (widths.get(width) ?? 0) + 1);
      [width, recordStart, fieldStart] = [0, at + 1, at + 1];
    } else if (byte === LF) found.breaks++;
    else if (state === AFTER_QUOTE && role[step] !== ENDS_FIELD) {
      if (next[step] === QUOTED) found.doubledQuotes++;
      else if (byte !== SPACE) found.faults++;
    } else if (byte === QUOTE && state === UNQUOTED) found.bareQuotes++;
    else if (byte === BACKSLASH && at !== escapedAt && at + 1 < head.length) {
      escapedAt = at + 1;
      const following = head[escapedAt] as number;
      if (at === fieldStart && following === 0x4e && ends(at + 2)) found.nullMarks++;
      else found.escaped[state === QUOTED ? "inQuotes" : "outside"].add(following);
    }
    state = next[step] as number;
  }
  for (const count of widths.values()) found.records += count;
  const isLeftOpen = state >= QUOTED && (isWhole || recordStart < head.length / 2);
  found.faults += found.records - Math.max(0, ...widths.values()) + Number(isLeftOpen);
  return found;
}
