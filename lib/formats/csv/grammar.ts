import { CR, countLines, LF } from "../records/lines.js";

const TAB = 0x09;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const BACKSLASH = 0x5c;

/** How MySQL, PostgreSQL and Hive write a null. */
export const NULL_MARK = "\\N";

/** What decides where fields and records end. */
export interface Dialect {
  /** One ASCII character. */
  readonly delimiter: string;
  /** One ASCII character, or empty if quotes are only text. Default `"`. */
  readonly quote?: string;
  /** Where a backslash escapes what follows it: only in quotes, as Spark has it, or everywhere. Default nowhere. */
  readonly escape?: "in-quotes" | "backslash";
  /** Any run of spaces and tabs is one delimiter. */
  readonly isPadded?: boolean;
  /** Only LF ends a line. MySQL does not escape a CR. */
  readonly isCrText?: boolean;
}

// The parser's states. A quote opens a field only at its start, spaces aside; anywhere else it is text.
export const FIELD_START = 0;
export const UNQUOTED = 1;
export const AFTER_QUOTE = 2;
/** MySQL escapes only the CR of a CRLF. */
const AFTER_ESCAPED_CR = 3;
/** From here on, a delimiter or a line end is text. */
export const QUOTED = 4;
export const ESCAPED = 5;
export const ESCAPED_IN_QUOTES = 6;
const STATES = 7;

// What a byte does, besides leading to a state.
export const TEXT = 0;
export const ENDS_FIELD = 1;
export const ENDS_RECORD = 2;
/** A quote that opens or closes a field, a backslash that escapes, or padding. */
export const SYNTAX = 3;

/** Both are indexed by `state << 8 | byte`. */
export interface Grammar {
  readonly next: Uint8Array;
  readonly role: Uint8Array;
}

const grammars = new Map<string, Grammar>();

export function grammarOf({ delimiter, quote = '"', escape: escapes, isPadded, isCrText }: Dialect): Grammar {
  const key = JSON.stringify([delimiter, quote, escapes, isPadded, isCrText]);
  const known = grammars.get(key);
  if (known) return known;

  const step = (state: number, byte: number): [next: number, role: number] => {
    const isQuote = byte === quote.charCodeAt(0);
    if (state === ESCAPED_IN_QUOTES) return [QUOTED, TEXT];
    if (state === ESCAPED) return [byte === CR ? AFTER_ESCAPED_CR : UNQUOTED, TEXT];
    if (state === QUOTED && isQuote) return [AFTER_QUOTE, SYNTAX];
    if (state === QUOTED) return escapes && byte === BACKSLASH ? [ESCAPED_IN_QUOTES, SYNTAX] : [QUOTED, TEXT];
    if (state === AFTER_ESCAPED_CR && byte === LF) return [UNQUOTED, TEXT];
    if (byte === LF || (byte === CR && !isCrText)) return [FIELD_START, ENDS_RECORD];
    if (byte === delimiter.charCodeAt(0) || (isPadded && byte === TAB))
      return [FIELD_START, isPadded && state === FIELD_START ? SYNTAX : ENDS_FIELD];
    if (isQuote && state === FIELD_START) return [QUOTED, SYNTAX];
    if (isQuote && state === AFTER_QUOTE) return [QUOTED, TEXT];
    if (escapes === "backslash" && byte === BACKSLASH) return [ESCAPED, SYNTAX];
    return [byte === SPACE && state === FIELD_START ? FIELD_START : UNQUOTED, TEXT];
  };
  const grammar = { next: new Uint8Array(STATES << 8), role: new Uint8Array(STATES << 8) };
  for (let at = 0; at < STATES << 8; at++) [grammar.next[at], grammar.role[at]] = step(at >> 8, at & 0xff);
  grammars.set(key, grammar);
  return grammar;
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
export function parseRecord(bytes: Buffer, start: number, dialect: Dialect): ParsedRecord {
  const { next, role } = grammarOf(dialect);
  const { quote = '"' } = dialect;
  const fields: string[] = [];
  let state = FIELD_START;
  let fieldStart = start;
  let isSpaced: boolean | undefined;
  let isTorn = false;
  for (let at = start; ; at++) {
    const byte = bytes[at];
    const step = (state << 8) | (byte ?? 0);
    const ends = byte === undefined || role[step] === ENDS_RECORD;
    if (ends || role[step] === ENDS_FIELD) {
      const text = bytes.toString("utf8", fieldStart, at).trim();
      if (text !== "" || !dialect.isPadded) fields.push(unquoted(text, dialect));
      if (fieldStart > start && text !== "" && !dialect.isPadded) {
        if (bytes[fieldStart] === SPACE) isSpaced ??= true;
        else if (bytes[fieldStart] !== QUOTE) isSpaced = false;
      }
      if (quote !== "")
        isTorn ||= text.startsWith(quote) ? state === UNQUOTED && !text.endsWith(quote) : /[,;\t|]".*"$/s.test(text);
      fieldStart = at + 1;
    }
    if (ends) {
      const end = Math.min(bytes.length, byte === CR && bytes[at + 1] === LF ? at + 2 : at + 1);
      return { fields, end, isSpaced, isTorn, lines: countLines(bytes.subarray(start, end)) };
    }
    state = next[step] as number;
  }
}

function unquoted(text: string, { quote = '"', escape: escapes }: Dialect): string {
  const isQuoted = quote !== "" && text.length > 1 && text.startsWith(quote) && text.endsWith(quote);
  const inner = isQuoted ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
  return escapes === "backslash" || (escapes && isQuoted) ? inner.replace(/\\(\W)/g, "$1") : inner;
}
