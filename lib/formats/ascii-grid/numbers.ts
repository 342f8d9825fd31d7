import { JobError } from "../../base/errors.js";
import { excerpt, formatCount } from "../../base/words.js";
import type { Chunks } from "../containers/chunks.js";

const NUMBER = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
const [NEWLINE, SPACE, MINUS, POINT, ZERO] = [0x0a, 0x20, 0x2d, 0x2e, 0x30];
/** A double holds this many digits exactly, so dividing them by a power of ten rounds only once. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const LONGEST_NUMBER = 400;

/** Some locales write a decimal comma. */
export function parseNumber(text: string): number | undefined {
  if (NUMBER.test(text)) return Number(text.replace(",", "."));
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return /^([+-]?nan|null)$/i.test(text) ? Number.NaN : undefined;
}

/** Reads the numbers of a text, however it is broken into lines. */
export class NumberReader {
  private readonly chunks: AsyncIterator<Buffer>;
  /** Whole words, up to `end`. */
  private text: Buffer = Buffer.alloc(0);
  private at = 0;
  private end = 0;
  line = 1;

  constructor(
    chunks: Chunks,
    private toSkip: number,
  ) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Returns how many numbers were read. That is fewer than fit only at the end of the text. */
  async fill(numbers: Float64Array): Promise<number> {
    let filled = this.scan(numbers, 0);
    while (filled < numbers.length && (await this.refill())) filled = this.scan(numbers, filled);
    return filled;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private async refill(): Promise<boolean> {
    const rest = this.text.subarray(this.end);
    if (rest.length > LONGEST_NUMBER) throw this.notANumber(rest.toString());
    const { done, value } = await this.chunks.next();
    this.text = done ? rest : Buffer.concat([rest, value]);
    this.end = done ? rest.length : this.text.findLastIndex((byte) => byte <= SPACE) + 1;
    for (this.at = 0; this.toSkip > 0 && this.at < this.end; this.toSkip--) {
      if (this.text[this.at++] === NEWLINE) this.line++;
    }
    return !done || rest.length > 0;
  }

  private scan(numbers: Float64Array, first: number): number {
    const { text, end } = this;
    let { at } = this;
    let filled = first;
    while (at < end && filled < numbers.length) {
      if ((text[at] as number) <= SPACE) {
        if (text[at++] === NEWLINE) this.line++;
        continue;
      }
      const start = at;
      const sign = text[at] === MINUS ? -1 : 1;
      let whole = 0;
      let digits = 0;
      let point = -1;
      for (at += sign < 0 ? 1 : 0; at < end && (text[at] as number) > SPACE; at++) {
        const digit = (text[at] as number) - ZERO;
        if (digit >= 0 && digit <= 9) {
          whole = whole * 10 + digit;
          digits++;
        } else if (text[at] === POINT && point < 0) point = digits;
        else digits = EXACT_DIGITS + 1;
      }
      numbers[filled++] =
        digits > 0 && digits <= EXACT_DIGITS
          ? (sign * whole) / (POWERS[point < 0 ? 0 : digits - point] as number)
          : this.slowly(text.toString("latin1", start, at));
    }
    this.at = at;
    return filled;
  }

  private slowly(word: string): number {
    const number = word.length > LONGEST_NUMBER ? undefined : parseNumber(word);
    if (number === undefined) throw this.notANumber(word);
    return number;
  }

  private notANumber(word: string): JobError {
    return new JobError(`line ${formatCount(this.line)} has ${excerpt(word, 40)}, which is not a number`);
  }
}
