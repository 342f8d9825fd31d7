import { JobError } from "../../base/errors.js";

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };
const QUOTES = `'"`;

export interface Word {
  readonly text: string;
  /** In quotes, `?` is a value like any other. */
  readonly isQuoted: boolean;
}

/** Takes one line of ARFF apart. A `%` outside quotes starts a comment. */
export class Words {
  private at = 0;

  constructor(private readonly line: string) {}

  /** The next character that is not a space, or nothing at the end. */
  peek(): string {
    while (this.line[this.at] === " " || this.line[this.at] === "\t") this.at++;
    const next = this.line[this.at] ?? "";
    return next === "%" ? "" : next;
  }

  /** Consumes the mark, if it comes next. */
  take(mark: string): boolean {
    const isNext = this.peek() === mark;
    if (isNext) this.at++;
    return isNext;
  }

  /** Text in quotes, or else the text up to one of the `stops`. */
  word(stops: string): Word {
    const first = this.peek();
    if (first !== "" && QUOTES.includes(first)) return { text: this.quoted(first), isQuoted: true };
    const start = this.at;
    const ends = `${stops}%`;
    while (this.at < this.line.length && !ends.includes(this.line.charAt(this.at))) this.at++;
    return { text: this.line.slice(start, this.at).trim(), isQuoted: false };
  }

  /** Items with commas or spaces between them, up to a brace or the end. */
  list<Item>(item: () => Item): Item[] {
    const isOver = (): boolean => "{}".includes(this.peek());
    const items: Item[] = [];
    for (let goesOn = !isOver(); goesOn; goesOn = this.take(",") || !isOver()) items.push(item());
    return items;
  }

  private quoted(quote: string): string {
    const start = ++this.at;
    for (; this.line[this.at] !== quote; this.at += this.line[this.at] === "\\" ? 2 : 1) {
      if (this.at >= this.line.length) throw new JobError("a quote is not closed");
    }
    return this.line
      .slice(start, this.at++)
      .replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escaped: string) =>
        escaped.length > 1 ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16)) : (ESCAPES[escaped] ?? escaped),
      );
  }
}

/** Where a bare value ends. Weka also ends it at a space, which KEEL does not. */
export const AT_COMMA = ",{}";
export const AT_SPACE = ",{} \t";
