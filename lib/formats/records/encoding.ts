import { isAscii, isUtf8 } from "node:buffer";
import { JobError, UsageError } from "../../base/errors.js";
import type { Chunks } from "../containers/chunks.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import type { TextOptions } from "./options.js";
import { UnreadableText } from "./text-format.js";

export interface Encoding {
  readonly name: string;
  /** The length of its byte-order mark. */
  readonly mark: number;
  /** The code page for bytes that turn out not to be UTF-8, in a file whose start is all ASCII and so gives no clue. */
  readonly fallback?: string;
  /** A code page was guessed, and whole words are outside ASCII, as in Cyrillic or Chinese. */
  readonly isDoubtful?: boolean;
}

const MARKS = Object.entries({ "utf-8": "efbbbf", "utf-16le": "fffe", "utf-16be": "feff" });
const NOT_ASCII = /[\x80-\xff]+/g;

export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label.replace(/^latin-/i, "latin")).encoding;
  } catch {
    throw new UsageError(`"${label}" is not an encoding. Some are: utf-8, utf-16le, windows-1252, iso-8859-15`);
  }
}

export function detectEncoding(head: Buffer, { encoding, fallbackEncoding }: TextOptions): Encoding {
  const marked = MARKS.find(([, mark]) => head.toString("hex", 0, 3).startsWith(mark));
  if (marked) return { name: marked[0], mark: marked[1].length / 2 };
  const name = encoding ?? unmarkedUtf16(head);
  if (name) return { name: encodingNamed(name), mark: 0 };
  const fallback = encodingNamed(fallbackEncoding ?? "windows-1252");
  if (isAscii(head)) return { name: "utf-8", mark: 0, fallback };
  if (isUtf8(head)) return { name: "utf-8", mark: 0 };
  // UTF-8 with a damaged byte is refused at that byte, not read as a code page.
  const runs = head.toString("latin1").match(NOT_ASCII) ?? [];
  const valid = runs.filter((run) => isUtf8(Buffer.from(run, "latin1")));
  if (runs.length === 1 && (head.at(-1) ?? 0) > 0x7f) return { name: "utf-8", mark: 0, fallback };
  if (valid.length * 2 >= runs.length) return { name: "utf-8", mark: 0 };
  return { name: fallback, mark: 0, isDoubtful: runs.some((run) => run.length > 3) };
}

/** Delimiters, digits and line ends leave a zero in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const start = head.subarray(0, 1024);
  if (!start.includes(0)) return undefined;
  const [even, odd] = [0, 1].map((side) => start.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even ?? 0, odd ?? 0) < start.length / 4) return undefined;
  return even === 0 ? "utf-16le" : odd === 0 ? "utf-16be" : undefined;
}

/** Whether every byte below 128 is the ASCII character, so that a file can be cut before it is decoded. */
export function extendsAscii({ name }: Encoding): boolean {
  return /^(utf-8|windows-|iso-8859-|koi8-|ibm866|macintosh)/.test(name);
}

/** For detection only: damage is ignored here, and refused when the file is read. */
export function decodeHead(head: Buffer, { name }: Encoding): Buffer {
  return name === "utf-8" ? head : Buffer.from(decode(head, name));
}

export function toUtf8(chunks: Chunks, encoding: Encoding, onFallback: () => void = () => undefined): Chunks {
  return encoding.name === "utf-8" ? checked(chunks, encoding, onFallback) : decoded(chunks, encoding.name);
}

/** As a stream, because Node 20 otherwise takes Windows-1252 for Latin-1, and loses the euro sign. */
function decode(bytes: Buffer, name: string): string {
  return new TextDecoder(name).decode(bytes, { stream: true });
}

async function* decoded(chunks: Chunks, name: string): Chunks {
  const decoder = new TextDecoder(name, { fatal: true });
  const next = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      throw new JobError(`it is cut short, or it is not ${name} text. Give --encoding`, { cause });
    }
  };
  for await (const chunk of chunks) yield next(chunk);
  yield next();
}

/** Judges each run of bytes above ASCII as a whole, so that it does not matter where chunks or tasks end. */
async function* checked(chunks: Chunks, { fallback }: Encoding, onFallback: () => void): Chunks {
  function* mended(bytes: Buffer): Generator<Buffer> {
    if (isUtf8(bytes)) return yield bytes;
    const text = bytes.toString("latin1");
    const isValid = (run: string): boolean => isUtf8(Buffer.from(run, "latin1"));
    if (fallback === undefined) {
      for (const { 0: run, index } of text.matchAll(NOT_ASCII)) {
        if (isValid(run)) continue;
        yield bytes.subarray(0, index);
        throw new UnreadableText("the text is not UTF-8, though other lines are. Mend it, or give --encoding");
      }
    }
    const decoder = new TextDecoder(fallback);
    const recode = (run: string): string => {
      if (isValid(run)) return run;
      onFallback();
      return Buffer.from(decoder.decode(Buffer.from(run, "latin1"), { stream: true })).toString("latin1");
    };
    yield Buffer.from(text.replace(NOT_ASCII, recode), "latin1");
  }

  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    let end = bytes.findLastIndex((byte) => byte < 0x80) + 1;
    if (bytes.length - end > MAX_RECORD_BYTES) end = bytes.length;
    yield* mended(bytes.subarray(0, end));
    held = Buffer.from(bytes.subarray(end));
  }
  yield* mended(held);
}
