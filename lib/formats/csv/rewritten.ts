import { JobError } from "../../base/errors.js";
import { MAX_RECORD_BYTES, RECORD_TOO_LONG } from "../limits.js";
import { CR, LF } from "../records/lines.js";
import { type NormalisedTextListener, UnreadableText } from "../records/text-format.js";
import { STAND_IN } from "./delimiter.js";
import { CsvParser } from "./parser.js";
import type { CsvShape } from "./shape.js";
import { cellsOf, isFiller } from "./spaces.js";

type Rewriting = Pick<CsvShape, "longDelimiter" | "gutters">;

export const needsRewriting = ({ longDelimiter, gutters }: Rewriting): boolean => Boolean(longDelimiter ?? gutters);

/** Whole lines, with `STAND_IN` between their fields. A line that does not fit its gutters is left as one field. */
export function rewritten(lines: Buffer, { longDelimiter, gutters }: Rewriting): Buffer {
  if (!longDelimiter && !gutters) return lines;
  if (lines.includes(STAND_IN))
    throw new JobError("it holds the character \\x1f, and so needs a delimiter of one ASCII mark");
  const parted = (line: string): string => {
    try {
      return isFiller(line) ? "" : line.startsWith("#") ? line : cellsOf(line, gutters ?? []).join(STAND_IN);
    } catch {
      return line;
    }
  };
  const text = lines.toString();
  // A rule becomes a space, so that the line ends around it do not meet.
  return Buffer.from(
    longDelimiter ? text.replaceAll(longDelimiter, STAND_IN) : text.replace(/[^\r\n]+/g, (line) => parted(line) || " "),
  );
}

/** For a long delimiter, or columns of a fixed width. */
export class RewritingParser extends CsvParser {
  private held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly rewriting: CsvShape,
    listener: NormalisedTextListener,
  ) {
    super(rewriting, listener);
  }

  override push(chunk: Buffer): void {
    const bytes = Buffer.concat([this.held, chunk]);
    const end = Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1;
    this.held = bytes.subarray(end);
    super.push(rewritten(bytes.subarray(0, end), this.rewriting));
    if (this.held.length > MAX_RECORD_BYTES) throw new UnreadableText(RECORD_TOO_LONG);
  }

  override end(): void {
    super.push(rewritten(this.held, this.rewriting));
    super.end();
  }
}
