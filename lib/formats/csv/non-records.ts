import { excerpt } from "../../base/words.js";
import { CR, LF } from "../records/lines.js";
import { type NormalisedTextListener, UnreadableText } from "../records/text-format.js";
import { input } from "./buffers.js";
import { BACKSLASH, QUOTE, SPACE } from "./grammar.js";
import { logFields } from "./log-header.js";
import type { CsvShape } from "./shape.js";

const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** Parts may be quoted and spaced in different ways. */
const counts = (byte: number): boolean => byte > SPACE && byte !== QUOTE && byte !== BACKSLASH;

/** Tells the lines below the header that are no records: comments, and the headers of parts that were joined. */
export class NonRecords {
  /** As a part with no quotes would write it. */
  readonly header: Buffer;
  private readonly letters: Uint8Array;
  private readonly commentMark?: Buffer;

  constructor(
    private readonly shape: CsvShape,
    private readonly listener: NormalisedTextListener,
  ) {
    const { header, comment, delimiter, isSpaced } = shape;
    this.header = Buffer.from(header?.fields.join(isSpaced ? `${delimiter} ` : delimiter) ?? "");
    this.letters = this.header.filter(counts);
    this.commentMark = comment && Buffer.from(comment.mark);
  }

  /** Of the record that lies there in `input`, and that `fits` the columns or does not. */
  has(start: number, end: number, fits: boolean): boolean {
    const from = startsWith(BYTE_ORDER_MARK, start) ? start + BYTE_ORDER_MARK.length : start;
    if (this.isHeader(from, end) && (fits || from > start)) {
      const warning =
        "rows that repeat the header were left out. If they are data, give --no-header --skip-lines 1, and the names with --schema";
      this.listener.remark?.({
        counter: "repeated_headers",
        warning: this.shape.header?.couldBeData ? warning : undefined,
      });
      return true;
    }
    return this.commentMark !== undefined && startsWith(this.commentMark, from) && this.isComment(from, end, fits);
  }

  private isHeader(start: number, end: number): boolean {
    const { letters } = this;
    let matched = 0;
    for (let at = start; at < end; at++) {
      const byte = input[at] as number;
      if (counts(byte) && byte !== letters[matched++]) return false;
    }
    return matched > 0 && matched === letters.length;
  }

  private isComment(start: number, end: number, fits: boolean): boolean {
    const { comment, isLog, names } = this.shape;
    const line = input.subarray(start, end);
    if (line.includes(LF) || line.includes(CR)) {
      if (!comment?.isCertain) return false;
      throw new UnreadableText(
        "a comment opens a quote, and does not close it. If no field is quoted, give --quote none",
      );
    }
    const fields = isLog ? logFields(line.toString()) : undefined;
    if (fields && String(fields) !== String(this.shape.header?.fields ?? names))
      throw new UnreadableText(`its fields change to ${excerpt(fields.join(" "))}. Cut the file in two at this line`);
    if (fits && !comment?.isCertain) {
      const warning =
        "lines that start with # and fit the columns were read as rows. If they are comments, give --comment '#'";
      this.listener.remark?.({ warning });
      return false;
    }
    // It may be a row that is short of fields.
    if (!comment?.isCertain && line.includes(this.shape.delimiter) && !/^#+\s/.test(line.toString())) return false;
    this.listener.remark?.({ counter: "comment_lines" });
    return true;
  }
}

function startsWith(bytes: Buffer, start: number): boolean {
  return input[start] === bytes[0] && bytes.compare(input, start, start + bytes.length) === 0;
}
