import { JobError } from "../base/errors.js";

/** A part of a YAML, JSON or XML file, with its place for messages. */
export interface DocumentNode {
  /** Its key, element or attribute. An item of a list has none, and nor has the root of YAML. */
  readonly name?: string;
  /** Of a scalar, an attribute or an element that holds text, just as it is written. */
  readonly text?: string;
  /** An element's attributes and then its elements, a mapping's entries, or a list's items. */
  readonly children: readonly DocumentNode[];
  /** `FILE:LINE:COLUMN`. */
  readonly place: string;
  /** Used instead of the text where that must not be stored, such as a database's `password`. */
  readonly reference: string;
}

export const MAX_DEPTH = 64;

/** Turns an offset in a file's text into a line and column. */
export class Places {
  private readonly lineStarts: number[];

  constructor(
    private readonly address: string,
    text: string,
  ) {
    this.lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
  }

  at(offset: number): Pick<DocumentNode, "place" | "reference"> {
    let [line, beyond] = [0, this.lineStarts.length];
    while (beyond - line > 1) {
      const middle = (line + beyond) >> 1;
      if ((this.lineStarts[middle] as number) <= offset) line = middle;
      else beyond = middle;
    }
    const position = `${line + 1}:${offset - (this.lineStarts[line] as number) + 1}`;
    return { place: `${this.address}:${position}`, reference: `file:${position}:${this.address}` };
  }

  mistake(offset: number, problem: string): JobError {
    return new JobError(`${this.at(offset).place}: ${problem}`);
  }
}
