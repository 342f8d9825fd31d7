import { CR, countLines, LF } from "../records/lines.js";

export const SPACE = 0x20;
export const QUOTE = 0x22;

// The parser's states. A quote opens a field only at its start, spaces aside; anywhere else it is text.
export const FIELD_START = 0;
export const UNQUOTED = 1;
export const QUOTED = 2;
export const AFTER_QUOTE = 3;

export type State = typeof FIELD_START | typeof UNQUOTED | typeof QUOTED | typeof AFTER_QUOTE;

export function nextState(state: State, byte: number, delimiter: number): State {
  if (state === QUOTED) return byte === QUOTE ? AFTER_QUOTE : QUOTED;
  if (byte === delimiter || byte === LF || byte === CR) return FIELD_START;
  if (byte === QUOTE) return state === UNQUOTED ? UNQUOTED : QUOTED;
  return byte === SPACE && state === FIELD_START ? FIELD_START : UNQUOTED;
}

export interface ParsedRecord {
  readonly fields: string[];
  /** Just past its line end. */
  readonly end: number;
  readonly lines: number;
  /** Whether a space follows each delimiter, if that can be told. The space may be left out before a quote. */
  readonly isSpaced?: boolean;
  /** Whether a closing quote is not at the end of a field, which suggests the wrong delimiter. */
  readonly isTorn: boolean;
}

/** One record as text. Only for the head of a file: `CsvParser` handles the rest without making strings. */
export function parseRecord(bytes: Buffer, start: number, delimiter: number): ParsedRecord {
  const fields: string[] = [];
  let state: State = FIELD_START;
  let fieldStart = start;
  let isSpaced: boolean | undefined;
  let isTorn = false;
  for (let at = start; ; at++) {
    const byte = bytes[at];
    const ends = byte === undefined || (state !== QUOTED && (byte === LF || byte === CR));
    if (ends || (state !== QUOTED && byte === delimiter)) {
      const text = bytes.toString("utf8", fieldStart, at).trim();
      fields.push(/^".*"$/s.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text);
      if (fieldStart > start && text !== "") {
        if (bytes[fieldStart] === SPACE) isSpaced ??= true;
        else if (bytes[fieldStart] !== QUOTE) isSpaced = false;
      }
      isTorn ||= text.startsWith('"') ? state === UNQUOTED && !text.endsWith('"') : /[,;\t|]".*"$/s.test(text);
      fieldStart = at + 1;
    }
    if (ends) {
      const end = Math.min(bytes.length, byte === CR && bytes[at + 1] === LF ? at + 2 : at + 1);
      return { fields, end, isSpaced, isTorn, lines: countLines(bytes.subarray(start, end)) };
    }
    state = nextState(state, byte, delimiter);
  }
}
