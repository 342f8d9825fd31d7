import { plural } from "../../base/words.js";
import { MAX_COLUMNS, MAX_RECORD_BYTES, RECORD_TOO_LONG } from "../limits.js";
import { CR, countLines, LF } from "../records/lines.js";
import { type NormalisedTextListener, type RecordParser, UnreadableText } from "../records/text-format.js";
import { PROFILE_LENGTH } from "../values/plain.js";
import { dialectAdvice, looksEscaped, openQuoteAdvice, SWALLOWED, swallowsRows } from "./advice.js";
import { copyPlainRecords, FLUSH_BYTES, input, output, profileFields, SLICE_BYTES } from "./buffers.js";
import { MAY_BE_ESCAPES } from "./dialect.js";
import { AFTER_QUOTE, FIELD_START, type Grammar, grammarOf, NULL_MARK, QUOTE, QUOTED, SPACE } from "./grammar.js";
import { NonRecords } from "./non-records.js";
import type { CsvShape } from "./shape.js";
import { INCOMPLETE, translateRecord } from "./translate.js";

const ZERO = 0x30;
/** After the input, to stop a scan. */
const SENTINEL = Buffer.from([LF]);

/**
 * Copies CSV into one strict form for DuckDB: LF line ends, no blank lines, the right number of fields in every
 * record, and the record's line number before them. So one grammar decides what a record is, here and at the cuts
 * between tasks, and any row can be traced to its line.
 */
export class CsvParser implements RecordParser {
  line = 1;
  private records = 0;
  private sawQuotes = false;
  private rest: Buffer = Buffer.alloc(0);
  private written = 0;
  /** Of the record that `copyRecord` has just copied. */
  private hasQuotes = false;
  private fieldsSeen = 0;
  private problem: string | undefined;
  private readonly profiles?: Uint8Array;
  private readonly delimiter: number;
  private readonly fields: number;
  private readonly grammar: Grammar;
  private readonly nonRecords: NonRecords;
  /** Its quotes are already as DuckDB takes them. */
  private readonly isStandard: boolean;
  private readonly usesKernel: boolean;
  /** A record that holds this must be translated. */
  private readonly special?: string;
  /** The last byte of the record before. */
  private lastByte = 0;

  constructor(
    private readonly shape: CsvShape,
    private readonly listener: NormalisedTextListener,
  ) {
    const { delimiter, names, quote = '"', escape: escapes, isPadded, comment, nullMark } = shape;
    this.delimiter = delimiter.charCodeAt(0);
    this.fields = names.length;
    this.grammar = grammarOf(shape);
    this.nonRecords = new NonRecords(shape, listener);
    this.isStandard = quote === '"' && !escapes && !isPadded;
    this.usesKernel = /^"?$/.test(quote) && !isPadded && (comment?.mark ?? "#").startsWith("#");
    this.special =
      escapes === "backslash" || shape.isEscapeInDoubt ? "\\" : nullMark === undefined ? NULL_MARK : undefined;
    if (this.fields <= MAX_COLUMNS) this.profiles = new Uint8Array(this.fields * PROFILE_LENGTH);
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      this.normalise(chunk.subarray(at, at + SLICE_BYTES), false);
      if (this.rest.length > MAX_RECORD_BYTES + 1) throw this.tooLong(this.rest);
    }
  }

  end(): void {
    this.normalise(Buffer.alloc(0), true);
    if (this.rest.length === 0) return;
    const problem = this.shape.quote === "" ? "it ends in a backslash" : "a quote is opened and never closed";
    throw new UnreadableText(problem + openQuoteAdvice(this.rest, this.shape));
  }

  private normalise(slice: Buffer, isLast: boolean): void {
    const length = this.rest.copy(input) + slice.copy(input, this.rest.length);
    SENTINEL.copy(input, length);
    const text = input.subarray(0, length);
    let [start, special] = [0, -1];
    while (start < length) {
      if (special < start) special = this.nextSpecial(text, start);
      // A record that has been carried over may be too long, which the kernel does not check.
      if (start > 0 && this.usesKernel) start = this.copyPlain(start, special);
      const mark = this.written;
      this.writeLineNumber();
      const body = this.written;
      let end = this.isStandard ? this.copyRecord(start, length) : INCOMPLETE;
      if (!this.isStandard || end > special) end = this.translate(start, length, body);
      // The record may go on in the next chunk, and so may a CRLF.
      if (end === INCOMPLETE || (!isLast && (end === length || (end === length - 1 && input[end] === CR)))) {
        this.written = mark;
        break;
      }
      if (Math.max(end - start, this.written - body) > MAX_RECORD_BYTES) throw this.tooLong(text.subarray(start, end));
      if (!this.accept(start, end)) this.written = mark;
      this.lastByte = input[end - 1] ?? 0;
      this.sawQuotes ||= this.hasQuotes;
      this.line += this.hasQuotes ? countLines(input.subarray(start, end)) + 1 : 1;
      start = input[end] === CR && input[end + 1] === LF ? end + 2 : end + 1;
      if (this.written > FLUSH_BYTES) this.flush();
    }
    start = Math.min(start, length);
    this.rest = Buffer.from(input.subarray(start, length));
    this.flush();
  }

  private nextSpecial(text: Buffer, from: number): number {
    const found = this.special === undefined ? -1 : text.indexOf(this.special, from, "latin1");
    const end = found < 0 ? text.length : found;
    const cr = this.shape.isCrText ? text.subarray(from, end).indexOf(CR) : -1;
    return cr < 0 ? end : from + cr;
  }

  /**
   * The fast path, which nearly every record of most files takes. Returns the start of the first record that cannot.
   */
  private copyPlain(start: number, length: number): number {
    const { written, line, delimiter, fields, nonRecords } = this;
    const reached = copyPlainRecords({ read: start, written, line }, length, delimiter, fields, nonRecords.header);
    if (reached.read > start) this.lastByte = input[reached.read - 2] ?? 0;
    this.records += reached.line - line;
    this.written = reached.written;
    this.line = reached.line;
    return reached.read;
  }

  private writeLineNumber(): void {
    let digits = 1;
    for (let left = this.line; left >= 10; left = (left / 10) | 0) digits++;
    for (let left = this.line, at = this.written + digits - 1; at >= this.written; at--, left = (left / 10) | 0) {
      output[at] = ZERO + (left % 10);
    }
    output[this.written + digits] = this.delimiter;
    this.written += digits + 1;
  }

  /** Copies a record of the standard dialect, less the spaces around quoted fields, and says where it ends. */
  private copyRecord(start: number, length: number): number {
    const { delimiter } = this;
    const nextState = this.grammar.next;
    let state = FIELD_START;
    let fieldStart = this.written;
    let closed = false;
    this.fieldsSeen = 1;
    this.problem = undefined;
    this.hasQuotes = false;
    for (let at = start; at <= length; at++) {
      const byte = input[at] as number;
      if (state !== QUOTED && (byte === LF || byte === CR)) return at;
      this.hasQuotes ||= byte === QUOTE;
      const next = nextState[(state << 8) | byte] as number;
      if (state === FIELD_START && next === QUOTED) this.written = fieldStart;
      if (state !== QUOTED && byte === delimiter) {
        this.fieldsSeen++;
        fieldStart = this.written + 1;
        closed = false;
      } else if (state === AFTER_QUOTE && next !== QUOTED) closed = true;
      if (!closed) output[this.written++] = byte;
      else if (byte !== SPACE) this.problem = `field ${this.fieldsSeen} has text after its closing quote`;
      state = next;
    }
    return INCOMPLETE;
  }

  private translate(start: number, length: number, body: number): number {
    const record = translateRecord(start, length, body, this.shape, this.grammar);
    if (
      this.shape.isEscapeInDoubt &&
      record.end < length &&
      looksEscaped(input.subarray(start, Math.max(start, record.end)))
    )
      this.listener.remark?.({ warning: MAY_BE_ESCAPES });
    ({ written: this.written, fields: this.fieldsSeen, problem: this.problem, hasQuotes: this.hasQuotes } = record);
    return record.end;
  }

  /** Ends the record that was just copied, or says that it is not to be kept. */
  private accept(start: number, end: number): boolean {
    if (this.isBlank(start, end)) return false;
    const { shape } = this;
    const fits = this.problem === undefined && (this.fieldsSeen === this.fields || this.dropSpareFields());
    if (this.nonRecords.has(start, end, fits)) return false;
    const swallows = fits && this.hasQuotes && shape.isQuoteInDoubt && swallowsRows(input.subarray(start, end), shape);
    if (fits && !swallows) {
      this.records++;
      output[this.written++] = LF;
      return true;
    }
    const record = input.subarray(start, end);
    const problem = this.problem ?? `${plural(this.fieldsSeen, "field")} where ${this.fields} were expected`;
    const advice = swallows ? SWALLOWED.advice : dialectAdvice(record, this.lastByte, shape);
    this.listener.badRecord(this.line, swallows ? SWALLOWED.problem : problem, record.toString(), advice);
    return false;
  }

  /** Spreadsheets write an empty row as its delimiters, and DOS ends a file with a control character. */
  private isBlank(start: number, end: number): boolean {
    for (let at = start; at < end; at++) {
      const byte = input[at] as number;
      if (byte > SPACE && byte !== this.delimiter) return false;
    }
    return true;
  }

  /** Drops the fields past the last column, if they are all empty. */
  private dropSpareFields(): boolean {
    for (let spare = this.fieldsSeen - this.fields; spare > 0; spare--) {
      while (output[this.written - 1] === SPACE && this.delimiter !== SPACE) this.written--;
      if (output[this.written - 1] === QUOTE && output[this.written - 2] === QUOTE) this.written -= 2;
      if (output[--this.written] !== this.delimiter) return false;
    }
    return this.fieldsSeen > this.fields;
  }

  private flush(): void {
    if (this.profiles) profileFields(this.written, this.delimiter, this.profiles);
    this.listener.output(output.subarray(0, this.written), this.records, this.sawQuotes, this.profiles);
    this.records = 0;
    this.written = 0;
  }

  private tooLong(record: Buffer): UnreadableText {
    const advice = openQuoteAdvice(record, this.shape) || ". Is a quote left open?";
    return new UnreadableText(RECORD_TOO_LONG + advice);
  }
}
