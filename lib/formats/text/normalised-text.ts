import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import type { Stores } from "../../storage/stores.js";
import type { LineSpan, ScanFile, TextFormatName } from "../format.js";
import { countLines } from "../records/lines.js";

export interface NormalisedSection<File = string> {
  readonly file: File;
  readonly format: TextFormatName;
  readonly shape: unknown;
  hasQuotes: boolean;
  profiles?: number[];
}

/** Text in the strict form that record parsers write. Plain data, so that one task can pass it to another. */
export interface NormalisedText<File = string> {
  /** At least one for each shape of text. */
  readonly sections: NormalisedSection<File>[];
  /** JSON Lines of the records that were skipped: line, problem and text. */
  skipped?: File;
  readonly spans: Span[];
  /** Skipped ones included. */
  records: number;
  /** Runs of bytes that were read in the fallback encoding. */
  recoded: number;
  bytes: number;
  /** What the parsers counted, and warned of. */
  counters?: Record<string, number>;
  /** Each with the first file that it is true of. */
  warnings?: Record<string, string>;
}

export interface Span extends LineSpan {
  readonly modified?: number;
  /** The lines of the text that come before. Unknown for a range, until an error makes them worth counting. */
  readonly linesBefore?: number;
  readonly origin: ScanFile;
}

/** Further into a file, reading all that comes before would hold up the error for too long. */
const COUNT_LINES_UP_TO = 1024 * MB;

/** The first line number that these spans leave free. A last line with no line end has a number too. */
export function lineAfter(spans: readonly Span[]): number {
  const last = spans.at(-1);
  return last ? last.firstLine + last.lines + 1 : 1;
}

export async function mapFiles<From, To>(
  normalised: NormalisedText<From>,
  move: (file: From) => Promise<To>,
): Promise<NormalisedText<To>> {
  const sections: NormalisedText<To>["sections"] = [];
  for (const section of normalised.sections) sections.push({ ...section, file: await move(section.file) });
  const skipped = normalised.skipped === undefined ? undefined : await move(normalised.skipped);
  return { ...normalised, sections, skipped };
}

/** An error that names the file, and the line in it. */
export async function errorAt(span: Span, line: number, problem: string, stores: Stores): Promise<JobError> {
  const { address, offset, linesBefore, origin } = span;
  let lineInFile = line - span.firstLine + 1 + (linesBefore ?? 0);
  if (linesBefore === undefined) {
    if (offset > COUNT_LINES_UP_TO) {
      return new JobError(`${address}, line ${lineInFile} after byte ${formatCount(offset)}: ${problem}`);
    }
    let before: number | undefined;
    for await (const chunk of stores.stream(origin.file, { start: 0, end: offset })) {
      lineInFile += countLines(chunk, before);
      before = chunk.at(-1);
    }
  }
  return new JobError(`${address}, line ${lineInFile}: ${problem}`);
}
