import { CR, LF } from "../records/lines.js";
import { input, output } from "./buffers.js";
import {
  AFTER_QUOTE,
  BACKSLASH,
  ENDS_FIELD,
  ENDS_RECORD,
  ESCAPED,
  ESCAPED_IN_QUOTES,
  FIELD_START,
  type Grammar,
  QUOTE,
  QUOTED,
  SPACE,
  SYNTAX,
} from "./grammar.js";
import type { CsvShape } from "./shape.js";

export const INCOMPLETE = -1;
const CAPITAL_N = 0x4e;

/** What follows a backslash in the text of MySQL and PostgreSQL, and what the two stand for. */
export const CONTROLS: ReadonlyMap<number, number> = new Map(
  Object.entries({ b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, 0: 0, Z: 26 }).map(([letter, byte]) => [
    letter.charCodeAt(0),
    byte,
  ]),
);

export interface Translated {
  /** Where the record ends in `input`, or `INCOMPLETE`. */
  readonly end: number;
  readonly written: number;
  readonly fields: number;
  /** Also true of a record of several lines. */
  readonly hasQuotes: boolean;
  readonly problem?: string;
}

/** Whether a backslash before this byte just keeps it from being syntax. */
export function isEscapable(byte: number, { delimiter, quote = '"' }: Pick<CsvShape, "delimiter" | "quote">): boolean {
  return [BACKSLASH, QUOTE, 0x27, LF, CR, delimiter.charCodeAt(0), quote.charCodeAt(0)].includes(byte);
}

/** Copies a record of any dialect from `input` to `output` as standard CSV. A backslash that escapes nothing stays. */
export function translateRecord(
  start: number,
  length: number,
  from: number,
  shape: CsvShape,
  { next, role }: Grammar,
): Translated {
  const delimiter = shape.delimiter.charCodeAt(0);
  let [state, written, fields] = [FIELD_START, from, 0];
  let [read, fieldStart] = [start, from];
  let [needsQuotes, hasQuotes, closed] = [false, false, false];
  let problem: string | undefined;
  for (let at = start; at <= length; at++) {
    let byte = input[at] as number;
    const [before, does] = [state, role[(state << 8) | byte]];
    state = next[(state << 8) | byte] as number;
    if (does === ENDS_FIELD || does === ENDS_RECORD) {
      if (does === ENDS_RECORD && shape.isPadded && before === FIELD_START && fields > 0)
        return { end: at, written: written - 1, fields, hasQuotes, problem };
      if (at - read === 2 && input[read] === BACKSLASH && input[read + 1] === CAPITAL_N) {
        if (shape.nullMark === undefined) written = fieldStart;
      } else if (needsQuotes) {
        output.copyWithin(fieldStart + 1, fieldStart, written++);
        output[fieldStart] = output[written++] = QUOTE;
        hasQuotes = true;
      }
      fields++;
      if (does === ENDS_RECORD) return { end: at, written, fields, hasQuotes, problem };
      output[written++] = delimiter;
      [read, fieldStart, needsQuotes, closed] = [at + 1, written, false, false];
      continue;
    }
    closed ||= before === AFTER_QUOTE && state !== QUOTED;
    if (closed) {
      if (byte !== SPACE) problem = `field ${fields + 1} has text after its closing quote`;
    } else if (does === SYNTAX) {
      if (before === FIELD_START && state === QUOTED) written = fieldStart;
      if (state === FIELD_START) read = at + 1;
      else needsQuotes = true;
    } else {
      if (before === ESCAPED || before === ESCAPED_IN_QUOTES) {
        const control = shape.escape === "backslash" ? CONTROLS.get(byte) : undefined;
        const isQuoting = byte === BACKSLASH || byte === (shape.quote ?? '"').charCodeAt(0);
        if (control !== undefined) byte = control;
        else if (!(shape.escape === "backslash" ? isEscapable(byte, shape) : isQuoting)) output[written++] = BACKSLASH;
      }
      if (byte === QUOTE) {
        output[written++] = QUOTE;
        needsQuotes = true;
      }
      needsQuotes ||= byte === CR;
      output[written++] = byte;
    }
  }
  return { end: INCOMPLETE, written, fields, hasQuotes };
}
