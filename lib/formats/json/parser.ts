import { KB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES, RECORD_TOO_LONG } from "../limits.js";
import { SEPARATOR } from "../records/line-parser.js";
import { CR, LF } from "../records/lines.js";
import { type NormalisedTextListener, type RecordParser, UnreadableText } from "../records/text-format.js";
import { Wrapper } from "./wrapper.js";
import { valuesAsWritten } from "./written-numbers.js";

const SLICE_BYTES = 256 * KB;
const [TAB, SPACE, QUOTE, COMMA, BACKSLASH] = [0x09, 0x20, 0x22, 0x2c, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

const byteSet = (has: (character: string) => boolean): Uint8Array =>
  new Uint8Array(256).map((_, byte) => Number(has(String.fromCharCode(byte))));

/** Within a record these are just copied. */
const ORDINARY = byteSet((character) => character > " " && !'"\\{}[]'.includes(character));
/** No space is needed after these. After a number or a word one is kept, so that `1 2` does not become `12`. */
const SELF_DELIMITING = byteSet((character) => ' "{}[],:'.includes(character));

export interface JsonShape {
  /** A record is a line, so that a broken one does not take the next with it. */
  readonly byLine: boolean;
  /** Records are to be taken apart. Each is then followed by its `valuesAsWritten`. */
  readonly hasFields: boolean;
  /** The keys that lead to the records, if they are not at the top. */
  readonly wrapper?: { readonly path: readonly string[]; readonly isGuessed: boolean };
  /** Where the records may be, if whole objects prove too long. */
  readonly likely?: string;
}

/** What may come next, between records. */
type Place = "top" | "first element" | "element" | "comma";

/**
 * Finds where records end, and copies each onto one line. The records are the elements of an array at the top, and
 * any object there, or those of a wrapper. Whether a record is sound inside is left to DuckDB.
 */
export class JsonParser implements RecordParser {
  line = 1;
  private place: Place = "top";
  private lastByte = 0;

  /**
   * Whole records up to `recordStart`, and then the one that is being copied. It starts small, as most files are small.
   */
  private output = Buffer.allocUnsafe(KB);
  private written = 0;
  private records = 0;
  private recordStart = 0;
  private bodyStart = 0;
  /** The line that `output` has for the record, which the engine may have renumbered since. */
  private numbered = 0;

  private inRecord = false;
  private linesInRecord = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private problem: string | undefined;

  private readonly byLine: boolean;
  private readonly hasFields: boolean;
  private readonly wrapper?: Wrapper;

  constructor(
    private readonly shape: JsonShape,
    private readonly listener: NormalisedTextListener,
  ) {
    this.byLine = shape.byLine;
    this.hasFields = shape.hasFields;
    const { path, isGuessed } = shape.wrapper ?? {};
    let other: string | undefined;
    const onOther = (key: string): void => {
      if (!isGuessed) return;
      other ??= excerpt(key);
      const said = `the rows were taken from ${path?.join(".")}, and what lies beside it, such as ${other}, was left out`;
      listener.remark?.({
        warning: `${said}. Give --records . to keep objects whole, or --records ${path?.join(".")}`,
      });
    };
    this.wrapper = path && new Wrapper(path, onOther);
  }

  push(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
      const slice = chunk.subarray(start, start + SLICE_BYTES);
      for (let at = 0; at < slice.length; ) at = this.inRecord ? this.copyRecord(slice, at) : this.seek(slice, at);
      this.lastByte = slice.at(-1) ?? 0;
      this.requireShort();
      this.flush();
    }
  }

  end(): void {
    if (this.inRecord && this.byLine) this.endRecord();
    if (this.inRecord || this.place !== "top" || this.wrapper?.isClosed === false)
      throw new UnreadableText("the JSON is cut short");
    this.flush();
  }

  /** Takes one byte between records, or starts a record at it. */
  private seek(bytes: Buffer, at: number): number {
    const byte = bytes[at] as number;
    const { place } = this;
    if (this.wrapper?.take(byte)) return this.startRecord(at);
    if (byte === LF || byte === CR) this.line += this.endsLine(bytes, at);
    else if (byte === SPACE || byte === TAB || this.wrapper) return at + 1;
    else if (this.byLine) return this.startRecord(at);
    else if (place === "top" && byte === OPEN_ARRAY) this.place = "first element";
    else if (place !== "top" && byte === CLOSE_ARRAY) this.place = "top";
    else if (place === "comma" && byte === COMMA) this.place = "element";
    else if (place === "top" ? byte === OPEN_OBJECT : place !== "comma" && byte !== COMMA) return this.startRecord(at);
    else {
      const expected = { top: "an array or object", comma: "a comma" }[place as string] ?? "a value";
      throw new UnreadableText(
        `this is not JSON: ${expected} was expected at ${excerpt(bytes.toString("utf8", at, at + 40))}`,
      );
    }
    return at + 1;
  }

  private endsLine(bytes: Buffer, at: number): number {
    return bytes[at] === LF && (at > 0 ? bytes[at - 1] : this.lastByte) === CR ? 0 : 1;
  }

  private startRecord(at: number): number {
    this.inRecord = true;
    this.writeNumber();
    return at;
  }

  private writeNumber(): void {
    this.reserve(32);
    this.numbered = this.line;
    this.written += this.output.write(this.line + SEPARATOR, this.written, "latin1");
    this.bodyStart = this.written;
  }

  /** Copies to the end of the record or of the bytes, less the white space that means nothing. */
  private copyRecord(bytes: Buffer, from: number): number {
    this.reserve(bytes.length - from + 1);
    const { output, byLine } = this;
    let { written, depth, inString, escaped } = this;
    let ended = false;
    let at = from;
    const { length } = bytes;
    for (; at < length; at++) {
      let byte = bytes[at] as number;
      if (ORDINARY[byte] && depth > 0 && !escaped) {
        output[written++] = byte;
        continue;
      }
      if (depth > 0 && !escaped) {
        // Quotes and indentation are a third of a pretty-printed file.
        if (byte === QUOTE) {
          inString = !inString;
          output[written++] = byte;
          continue;
        }
        if (byte === SPACE && !inString && SELF_DELIMITING[output[written - 1] as number]) continue;
      }
      if (byte < SPACE) {
        const isLineEnd = byte === LF || byte === CR;
        ended = isLineEnd && byLine;
        if (ended) break;
        if (isLineEnd) this.linesInRecord += this.endsLine(bytes, at);
        if (inString || !(isLineEnd || byte === TAB)) this.problem = "it is not valid JSON: it has a control character";
        byte = SPACE;
      }
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
      } else if (byte === SPACE) {
        if (SELF_DELIMITING[output[written - 1] as number]) continue;
      } else if (byte === QUOTE) inString = true;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        // Objects may share a line.
        ended = depth === 0 && byte === OPEN_OBJECT && output[written - 1] === CLOSE_OBJECT && written > this.bodyStart;
        if (ended) break;
        if (++depth > MAX_JSON_DEPTH)
          throw new UnreadableText(`it is nested deeper than the limit of ${MAX_JSON_DEPTH}`);
      } else if (depth === 0) {
        // A number, a word or a string as an element of the array.
        ended = !byLine && (byte === COMMA || byte === CLOSE_ARRAY);
        if (ended) break;
      } else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0 && !byLine) {
        output[written++] = byte;
        ended = true;
        at++;
        break;
      }
      output[written++] = byte;
    }
    this.written = written;
    this.depth = depth;
    this.inString = inString;
    this.escaped = escaped;
    if (ended) this.endRecord();
    return at;
  }

  private endRecord(): void {
    this.requireShort();
    if (this.numbered !== this.line) {
      const body = Buffer.from(this.output.subarray(this.bodyStart, this.written));
      this.written = this.recordStart;
      this.writeNumber();
      this.reserve(body.length + 1);
      this.written += body.copy(this.output, this.written);
    }
    if (this.problem) {
      this.listener.badRecord(this.line, this.problem, this.output.toString("utf8", this.bodyStart, this.written));
      this.written = this.recordStart;
    } else {
      if (this.hasFields) this.writeValuesAsWritten();
      this.output[this.written++] = LF;
      this.records++;
    }
    this.recordStart = this.written;
    this.line += this.linesInRecord;
    this.linesInRecord = this.depth = 0;
    this.inRecord = this.inString = this.escaped = false;
    this.problem = undefined;
    if (this.place !== "top") this.place = "comma";
  }

  private writeValuesAsWritten(): void {
    const text = SEPARATOR + (valuesAsWritten(this.output.toString("latin1", this.bodyStart, this.written)) ?? "");
    this.reserve(text.length + 1);
    this.written += this.output.write(text, this.written, "latin1");
  }

  private requireShort(): void {
    if (!this.inRecord || this.written - this.bodyStart <= MAX_RECORD_BYTES) return;
    const advice =
      this.byLine || this.wrapper ? "" : `. If it holds the rows, give --records ${this.shape.likely ?? "PATH"}`;
    throw new UnreadableText(RECORD_TOO_LONG + advice);
  }

  private reserve(bytes: number): void {
    if (this.written + bytes <= this.output.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.output.length, this.written + bytes));
    this.output.copy(larger, 0, 0, this.written);
    this.output = larger;
  }

  private flush(): void {
    const { recordStart } = this;
    this.listener.output(this.output.subarray(0, recordStart), this.records);
    this.output.copyWithin(0, recordStart, this.written);
    this.written -= recordStart;
    this.bodyStart -= recordStart;
    this.recordStart = this.records = 0;
  }
}
