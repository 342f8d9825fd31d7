import { appendFileSync } from "node:fs";
import { within } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import type { Workspace } from "../../storage/workspace.js";
import { toUtf8 } from "../records/encoding.js";
import { type NormalisedTextListener, UnreadableText } from "../records/text-format.js";
import { errorAt, lineAfter, type NormalisedSection, type NormalisedText, type Span } from "./normalised-text.js";
import type { Text } from "./texts.js";

export const KEPT_TEXT_LENGTH = 2000;
const STEP_BYTES = 1024 * KB;

export interface NormaliserOptions {
  readonly onBadRow?: "fail" | "skip" | "ignore";
  /** Takes the normalised text each time it reaches `bytes`, so that scratch never holds more. */
  readonly handOver?: { readonly bytes: number; take(normalised: NormalisedText): Promise<void> };
  /** Ends the sections after every `bytes`, and passes each to `take`. The text and its line numbering continue. */
  readonly portions?: { readonly bytes: number; take(section: NormalisedSection): Promise<void> };
}

/** Normalises texts into scratch files, and tracks which line came from where. */
export class Normaliser {
  private normalised = blank();
  private readonly sections = new Map<string, NormalisedSection>();
  private skipped: string[] = [];
  private portioned = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly options: NormaliserOptions,
  ) {}

  /** With a `limit`, stops at the first record past that many bytes. Returns how many bytes it read. */
  async add(text: Text, limit = Number.POSITIVE_INFINITY): Promise<number> {
    const { address, modified, origin, offset, layout } = text;
    const { handOver } = this.options;
    const parser = text.format.parser(layout.shape, this.listenerFor(text));
    const firstLine = lineAfter(this.normalised.spans);
    let span: Span = { address, modified, origin, offset, firstLine, lines: 0, linesBefore: offset ? undefined : 0 };
    const ended = (): Span => ({ ...span, lines: parser.line - span.firstLine });
    parser.line = firstLine + (offset ? 0 : layout.linesBefore);

    let read = 0;
    const recordsBefore = this.normalised.records;
    const step = Math.min(STEP_BYTES, Math.ceil(limit / 2), Math.ceil((handOver?.bytes ?? STEP_BYTES * 8) / 8));
    const copy = async (): Promise<void> => {
      for await (const chunk of toUtf8(text.chunks, text.encoding, () => this.normalised.recoded++)) {
        for (let at = 0; at < chunk.length; at += step) {
          if (read >= limit && this.normalised.records !== recordsBefore) return;
          if (handOver && this.normalised.bytes >= handOver.bytes) {
            const full = ended();
            this.normalised.spans.push(full);
            await handOver.take(this.finish());
            const linesBefore = full.linesBefore === undefined ? undefined : full.linesBefore + full.lines;
            span = { ...span, offset: offset + read, firstLine: 1, linesBefore };
            parser.line = 1;
          }
          const slice = chunk.subarray(at, at + step);
          parser.push(slice);
          read += slice.length;
          this.writeSkipped();
          await this.endFullSections();
        }
      }
      parser.end();
    };
    const fault = await within(address, () =>
      copy().catch((error) => (error instanceof UnreadableText ? error : Promise.reject(error))),
    );
    if (fault) throw await errorAt(span, fault.line ?? parser.line, fault.message, this.workspace.stores);
    this.normalised.spans.push(ended());
    return read;
  }

  /** What has been written since the last call. */
  finish(): NormalisedText {
    this.writeSkipped();
    const { normalised } = this;
    this.normalised = blank();
    this.sections.clear();
    return normalised;
  }

  private async endFullSections(): Promise<void> {
    const { portions } = this.options;
    if (!portions || this.normalised.bytes - this.portioned < portions.bytes) return;
    this.portioned = this.normalised.bytes;
    for (const section of this.sections.values()) await portions.take(section);
    this.sections.clear();
  }

  private listenerFor({ address, formatName, layout: { shape } }: Text): NormalisedTextListener {
    const key = JSON.stringify([formatName, shape]);
    const section = (): NormalisedSection => {
      let found = this.sections.get(key);
      if (!found) {
        found = { file: this.workspace.database.newPath(), format: formatName, shape, hasQuotes: false };
        appendFileSync(found.file, "");
        this.sections.set(key, found);
        this.normalised.sections.push(found);
      }
      return found;
    };
    // A header with no rows still gives columns.
    section();
    const remark: NormalisedTextListener["remark"] = ({ counter, warning }) => {
      const { normalised } = this;
      const { counters = {}, warnings = {} } = normalised;
      if (counter) normalised.counters = { ...counters, [counter]: (counters[counter] ?? 0) + 1 };
      if (warning) normalised.warnings = { [warning]: address, ...warnings };
    };
    return {
      remark,
      output: (bytes, records, hasQuotes = false, profiles) => {
        if (records === 0) return;
        appendFileSync(section().file, bytes);
        section().hasQuotes ||= hasQuotes;
        const known = section().profiles;
        if (profiles) section().profiles = Array.from(profiles, (most, at) => Math.max(most, known?.[at] ?? 0));
        this.normalised.records += records;
        this.normalised.bytes += bytes.length;
      },
      badRecord: (line, problem, text, advice) => {
        const { onBadRow = "fail" } = this.options;
        if (onBadRow === "fail")
          throw new UnreadableText(`${problem}: ${excerpt(text)}. ${advice ?? SKIP_ADVICE}`, line);
        if (advice) remark({ warning: `rows that were set aside may be good. ${advice}` });
        this.normalised.records++;
        if (onBadRow === "ignore") return;
        const kept = Buffer.from(text.slice(0, KEPT_TEXT_LENGTH)).toString();
        this.skipped.push(`${JSON.stringify({ line, problem, text: kept })}\n`);
      },
    };
  }

  private writeSkipped(): void {
    if (this.skipped.length === 0) return;
    const text = this.skipped.join("");
    this.normalised.skipped ??= this.workspace.database.newPath();
    appendFileSync(this.normalised.skipped, text);
    this.normalised.bytes += text.length;
    this.skipped = [];
  }
}

export const SKIP_ADVICE = "--on-bad-row skip sets such rows aside";

function blank(): NormalisedText {
  return { sections: [], spans: [], records: 0, recoded: 0, bytes: 0 };
}
