import { formatSize } from "../../base/sizes.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { type Section, scanOf, type Transcriber, type TranscriptListener, UnreadableText } from "./text-format.js";

/** Between a record's line number and its text. */
export const SEPARATOR = "\x01";

/** Reads a section of whole records as `LINE` and `line`. */
export function wholeLines(section: Section): string {
  return scanOf(section, SEPARATOR, ["line"]);
}

/** For a format with a record to each line, which its SQL then takes apart. */
export class LineTranscriber implements Transcriber {
  line = 1;
  private rest = "";

  constructor(private readonly listener: TranscriptListener) {}

  push(chunk: Buffer): void {
    // Latin-1 carries any bytes through. A CR at the end may be half of a CRLF.
    const lines = (this.rest + chunk.toString("latin1")).split(/\r\n|\r(?!$)|\n/);
    this.rest = lines.pop() ?? "";
    this.write(lines);
    this.requireShort(this.rest);
  }

  end(): void {
    this.write(this.rest ? [this.rest.replace(/\r$/, "")] : []);
  }

  private write(lines: readonly string[]): void {
    const records: string[] = [];
    for (const text of lines) {
      this.requireShort(text);
      if (text.includes(SEPARATOR)) {
        this.listener.badRecord(this.line, "it has a control character", Buffer.from(text, "latin1").toString());
      } else if (/[^ \t]/.test(text)) records.push(`${this.line}${SEPARATOR}${text}\n`);
      this.line++;
    }
    this.listener.output(Buffer.from(records.join(""), "latin1"), records.length);
  }

  private requireShort(text: string): void {
    if (text.length <= MAX_RECORD_BYTES) return;
    throw new UnreadableText(`the record is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
  }
}
