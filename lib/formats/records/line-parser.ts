import { JobError } from "../../base/errors.js";
import { formatSize, MB } from "../../base/sizes.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { type NormalisedTextListener, type RecordParser, type Section, scanOf, UnreadableText } from "./text-format.js";

/** Between a record's line number and its text. */
export const SEPARATOR = "\x01";

/** A record may be far longer than its line, so they are not all held until the chunk ends. */
const HELD_BYTES = 4 * MB;

/** Reads a section of whole records as `LINE` and `line`. */
export function wholeLines(section: Section): string {
  return scanOf(section, SEPARATOR, ["line"]);
}

/**
 * Returns a line's fields, quoted as in CSV and with `SEPARATOR` between, or undefined. A `JobError` makes it a bad
 * row.
 */
export type Rewrite = (line: string) => string | undefined;

/** For a format with a record to each line, which `rewrite`, or else its SQL, takes apart. */
export class LineParser implements RecordParser {
  line = 1;
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly listener: NormalisedTextListener,
    private readonly rewrite?: Rewrite,
  ) {}

  push(chunk: Buffer): void {
    const bytes = Buffer.concat([this.rest, chunk]);
    // A CR at the end may be half of a CRLF.
    const end = Math.max(bytes.lastIndexOf("\n"), bytes.subarray(0, -1).lastIndexOf("\r")) + 1;
    this.rest = bytes.subarray(end);
    this.write(
      bytes
        .toString("utf8", 0, end)
        .split(/\r\n|\r|\n/)
        .slice(0, -1),
    );
    this.requireShort(this.rest.length);
  }

  end(): void {
    this.write(this.rest.length > 0 ? [this.rest.toString().replace(/\r$/, "")] : []);
  }

  private write(lines: readonly string[]): void {
    let [held, records] = ["", 0];
    const handOver = (): void => {
      this.listener.output(Buffer.from(held), records, this.rewrite !== undefined && held.includes('"'));
      [held, records] = ["", 0];
    };
    for (const text of lines) {
      this.requireShort(Buffer.byteLength(text));
      const record = this.recordOf(text);
      if (record !== undefined) {
        held += `${this.line}${SEPARATOR}${record}\n`;
        records++;
      }
      if (held.length > HELD_BYTES) handOver();
      this.line++;
    }
    handOver();
  }

  private recordOf(text: string): string | undefined {
    if (!/[^ \t]/.test(text)) return undefined;
    try {
      if (text.includes(SEPARATOR)) throw new JobError("it has a control character");
      return this.rewrite ? this.rewrite(text) : text;
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
      this.listener.badRecord(this.line, error.message, text);
      return undefined;
    }
  }

  private requireShort(bytes: number): void {
    if (bytes <= MAX_RECORD_BYTES) return;
    throw new UnreadableText(`the record is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
  }
}
