import { JobError } from "../../base/errors.js";
import { formatSize, KB, MB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import type { Cursor } from "../containers/chunks.js";

const MAX_VALUE_BYTES = 128 * MB;
const WINDOW_BYTES = 256 * KB;
const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [0x22, 0x5c, 0x2c, 0x3a, 0x20];

/** Thrown where the bytes at hand end too soon. */
const MORE = Symbol("more");

/** Walks over JSON in UTF-8 without building it. It finds where values end, and leaves their insides to `JSON.parse`. */
export class JsonScanner {
  at = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly isWhole = true,
  ) {}

  /** The next character that is not space, or "" at the end. The separators of a JSON sequence count as space. */
  peek(): string {
    while ((this.bytes[this.at] ?? Number.NaN) <= SPACE) this.at++;
    if (this.at < this.bytes.length) return String.fromCharCode(this.bytes[this.at] as number);
    if (this.isWhole) return "";
    throw MORE;
  }

  skip(mark: string): boolean {
    const found = this.peek() === mark;
    if (found) this.at++;
    return found;
  }

  expect(mark: string, expected = mark): void {
    if (!this.skip(mark)) throw this.unexpected(expected);
  }

  /** Whether an array or object that has just been opened, or has just given an item, has another. */
  hasNext(closer: "]" | "}", isFirst: boolean): boolean {
    if (this.skip(closer)) return false;
    if (!isFirst) this.expect(",", `a comma or ${closer}`);
    return true;
  }

  key(): string {
    if (this.peek() !== '"') throw this.unexpected("a name in double quotes");
    const key = parseJson(this.value()) as string;
    this.expect(":");
    return key;
  }

  value(): Buffer {
    const { bytes } = this;
    this.peek();
    const start = this.at;
    for (let at = start, depth = 0; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      // Square and curly brackets differ in one bit.
      const bracket = byte | 0x20;
      if (depth === 0 && (byte <= SPACE || byte === COMMA || byte === COLON || bracket === 0x7d)) {
        if (at === start) throw this.unexpected("a value");
        this.at = at;
        return bytes.subarray(start, at);
      }
      if (byte === QUOTE) for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) at += +(bytes[at] === BACKSLASH);
      else if (bracket === 0x7b) depth++;
      else if (bracket === 0x7d && --depth === 0) {
        this.at = at + 1;
        return bytes.subarray(start, this.at);
      }
    }
    throw this.isWhole ? new JobError("it is cut short") : MORE;
  }

  /** An object's members, each as it is written. */
  members(): Map<string, Buffer> {
    const members = new Map<string, Buffer>();
    this.expect("{", "an object");
    for (let first = true; this.hasNext("}", first); first = false) setMember(members, this.key(), this.value());
    return members;
  }

  private unexpected(expected: string): JobError {
    if (this.peek() === "") return new JobError("it is cut short");
    return new JobError(`expected ${expected} at ${excerpt(this.bytes.toString("utf8", this.at, this.at + 20))}`);
  }
}

/**
 * Of two members with one name the last wins, but the first must still be valid JSON: a stray quote in it could hide a
 * whole object.
 */
export function setMember(members: Map<string, Buffer>, name: string, written: Buffer): void {
  const earlier = members.get(name);
  if (earlier) parseJson(earlier);
  members.set(name, written);
}

export function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch (cause) {
    throw new JobError(`it is not valid JSON: ${excerpt(bytes.toString("utf8", 0, 200))}`, { cause });
  }
}

/** Lets a scanner work on a stream. */
export class JsonStream {
  private scanner = new JsonScanner(Buffer.alloc(0), false);

  constructor(private readonly cursor: Cursor) {}

  /** Runs one step. Whenever the bytes run out, reads more and runs the step again from its start. */
  async read<T>(step: (scanner: JsonScanner) => T): Promise<T> {
    for (;;) {
      const start = this.scanner.at;
      try {
        return step(this.scanner);
      } catch (error) {
        if (error !== MORE) throw error;
      }
      const seen = this.scanner.bytes.length - start;
      if (seen >= MAX_VALUE_BYTES) throw new JobError(`it is over the limit of ${formatSize(MAX_VALUE_BYTES)}`);
      await this.cursor.take(start);
      const wanted = Math.min(MAX_VALUE_BYTES, Math.max(WINDOW_BYTES, 2 * seen));
      const bytes = await this.cursor.peek(wanted);
      this.scanner = new JsonScanner(bytes, bytes.length < wanted);
    }
  }
}
