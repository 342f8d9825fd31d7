import { appendFileSync, closeSync, openSync } from "node:fs";
import { JobError, within } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import type { ByteRange } from "../../storage/storage.js";
import type { LineSpan, Piece, Workspace } from "../format.js";
import { recordStart } from "./boundary.js";
import { decompress, isCompressed, readHead } from "./content.js";
import { countLines } from "./grammar.js";
import { detectLayout, type Layout } from "./layout.js";
import type { CsvSettings } from "./options.js";
import { Transcriber, UnreadableText } from "./transcriber.js";

/** Neighbouring pieces with the same columns, in one scratch file. */
export interface Section {
  readonly path: string;
  readonly layout: Layout;
  /** DuckDB reads faster if it need not look for any. */
  hasQuotes: boolean;
}

interface Span extends LineSpan {
  readonly piece: Piece<ByteRange>;
}

/** Further into a file, reading all that comes before would hold up the error for too long. */
const COUNT_LINES_UP_TO = 1024 * MB;

/** A task's CSV pieces, copied into scratch in the transcriber's strict form. */
export class Transcript {
  readonly sections: Section[] = [];
  readonly spans: Span[] = [];
  records = 0;
  private nextLine = 1;

  constructor(
    private readonly settings: CsvSettings,
    private readonly workspace: Workspace,
    private readonly badRecord: (line: number, problem: string, text: string) => void,
  ) {}

  async add(piece: Piece<ByteRange>): Promise<void> {
    const { stores } = this.workspace;
    const { file, address, part = { start: 0, end: file.bytes } } = piece;
    const fault = await within(address, async () => {
      const layout = detectLayout(await readHead(stores, file), this.settings);
      if (isCompressed(file)) return this.transcribe(piece, layout, 0, decompress(stores, file, layout.dataStart));
      const [start, end] = await Promise.all([
        recordStart(stores, file, layout, part.start),
        recordStart(stores, file, layout, part.end),
      ]);
      return this.transcribe(piece, layout, part.start === 0 ? 0 : start, stores.stream(file, { start, end }));
    });
    if (fault) throw await this.errorAt(fault.line, fault.message);
  }

  /** An error that names the file and the line in it. */
  async errorAt(line: number, problem: string): Promise<JobError> {
    const span = this.spans.findLast(({ firstLine }) => firstLine <= line) as Span;
    let lineInFile = line - span.firstLine + 1;
    if (span.offset > COUNT_LINES_UP_TO) {
      return new JobError(`${span.address}, line ${lineInFile} after byte ${formatCount(span.offset)}: ${problem}`);
    }
    let before: number | undefined;
    for await (const chunk of this.workspace.stores.stream(span.piece.file, { start: 0, end: span.offset })) {
      lineInFile += countLines(chunk, before);
      before = chunk.at(-1);
    }
    return new JobError(`${span.address}, line ${lineInFile}: ${problem}`);
  }

  private async transcribe(
    piece: Piece<ByteRange>,
    layout: Layout,
    offset: number,
    chunks: AsyncIterable<Buffer>,
  ): Promise<UnreadableText | undefined> {
    const firstLine = this.nextLine;
    const section = this.sectionFor(layout);
    const target = openSync(section.path, "a");
    const transcriber = new Transcriber(
      layout.delimiter,
      layout.fields,
      firstLine + (offset ? 0 : layout.linesBefore),
      {
        output: (bytes) => appendFileSync(target, bytes),
        badRecord: this.badRecord,
      },
    );
    try {
      for await (const chunk of chunks) transcriber.push(chunk);
      transcriber.end();
      return undefined;
    } catch (error) {
      if (error instanceof UnreadableText) return error;
      throw error;
    } finally {
      closeSync(target);
      section.hasQuotes ||= transcriber.sawQuotes;
      this.nextLine = transcriber.line;
      this.records += transcriber.records;
      this.spans.push({ piece, address: piece.address, offset, firstLine, lines: this.nextLine - firstLine });
    }
  }

  private sectionFor(layout: Layout): Section {
    const shape = ({ delimiter, fields, positions }: Layout): string => [delimiter, fields, ...positions].join();
    const last = this.sections.at(-1);
    if (last && shape(last.layout) === shape(layout)) return last;
    const section = { path: this.workspace.database.newPath(), layout, hasQuotes: false };
    this.sections.push(section);
    return section;
  }
}
