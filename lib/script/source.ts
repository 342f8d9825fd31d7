import { JobError } from "../base/errors.js";
import { placeOf, type TextOrigin } from "../plan/unresolved.js";

/** The text of a script, and its file if it has one. */
export interface ScriptSource {
  readonly text: string;
  readonly file?: string;
}

/** Gives the line and column of any offset into a script. */
export function originsIn({ text, file }: ScriptSource): (offset: number) => TextOrigin {
  const lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  return (offset) => {
    const line = lineStarts.findLastIndex((start) => start <= offset);
    return { file, line: line + 1, column: [...text.slice(lineStarts[line], offset)].length + 1 };
  };
}

export function errorAt(origin: TextOrigin, problem: string): JobError {
  return new JobError(`${placeOf(origin)}: ${problem}`);
}

/** UTF-8 or, after a byte order mark that says so, UTF-16. */
export function decodeScript(bytes: Uint8Array, file: string | undefined): ScriptSource {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  try {
    return { file, text: new TextDecoder(encoding, { fatal: true }).decode(bytes) };
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const origin = originsIn({ file, text })(text.indexOf("\uFFFD"));
    throw errorAt(origin, `this is not ${encoding.toUpperCase()}. Save the file as UTF-8`);
  }
}
