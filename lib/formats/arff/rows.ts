import { JobError } from "../../base/errors.js";
import { excerpt, plural } from "../../base/words.js";
import { SEPARATOR } from "../records/line-parser.js";
import type { Attribute } from "./header.js";
import { AT_COMMA, AT_SPACE, type Word, Words } from "./words.js";

/** The marks for a missing value: Weka's and KEEL's. */
const MISSING = ["?", "<null>", ""];
/** Most lines have none of these, and can be cut at their commas. */
const SYNTAX = /['"{}%]/;

/** Rewrites the lines below `@data` as fields for DuckDB, with `SEPARATOR` between them. */
export class RowReader {
  private readonly allowed: readonly (ReadonlySet<string> | undefined)[];
  /** The value of each attribute when a sparse row leaves it out. */
  private readonly zeros: readonly string[];

  constructor(private readonly attributes: readonly Attribute[]) {
    this.allowed = attributes.map(({ values }) => values && new Set(values));
    this.zeros = attributes.map(({ type, values }) => (type === "double" ? "0" : asField(values?.[0] ?? "")));
  }

  /** Returns undefined for a comment. For a bad row, throws a `JobError` that says what is wrong. */
  read(line: string): string | undefined {
    const bare = SYNTAX.test(line) ? [] : line.split(",");
    if (bare.length === this.attributes.length) {
      return bare.map((text, at) => this.field({ text: text.trim(), isQuoted: false }, at)).join(SEPARATOR);
    }
    const words = new Words(line);
    if (words.peek() === "") return undefined;
    return (words.take("{") ? this.sparse(words) : this.dense(line)).join(SEPARATOR);
  }

  private dense(line: string): string[] {
    const { length } = this.attributes;
    const cut = (stops: string): Word[] => {
      const words = new Words(line);
      const values = words.list(() => words.word(stops));
      requireEnd(words);
      while (values.length > length && values.at(-1)?.text === "") values.pop();
      return values;
    };
    const byCommas = cut(AT_COMMA);
    const values = byCommas.length === 1 && length > 1 ? cut(AT_SPACE) : byCommas;
    if (values.length === length) return values.map((value, at) => this.field(value, at));
    throw new JobError(`it has ${plural(values.length, "value")}, and the header has ${plural(length, "attribute")}`);
  }

  private sparse(words: Words): string[] {
    const fields = [...this.zeros];
    let last = -1;
    words.list(() => {
      const index = words.word(AT_SPACE).text;
      if (!/^\d+$/.test(index) || Number(index) <= last || Number(index) >= fields.length) {
        throw new JobError(`the indexes of a sparse row must rise from 0 to at most ${fields.length - 1}`);
      }
      last = Number(index);
      const value = words.word(AT_COMMA);
      if (value.text === "" && !value.isQuoted) throw new JobError(`index ${last} has no value`);
      fields[last] = this.field(value, last);
    });
    if (!words.take("}")) throw new JobError("a sparse row is not closed");
    words.take(",");
    requireEnd(words);
    return fields;
  }

  private field({ text, isQuoted }: Word, at: number): string {
    if (!isQuoted && MISSING.includes(text)) return "";
    if (this.allowed[at]?.has(text) === false) {
      throw new JobError(`${excerpt(text)} is not one of the values of attribute ${this.attributes[at]?.name}`);
    }
    return asField(text);
  }
}

function asField(text: string): string {
  return /["\r\n]/.test(text) || text.includes(SEPARATOR) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A table has no place for a weight, and dropping one would change what the file means. */
function requireEnd(words: Words): void {
  if (words.take("{") && !(Number(words.word(AT_COMMA).text) === 1 && words.take("}"))) {
    throw new JobError("it has a weight other than 1, which a table cannot hold");
  }
  if (words.peek() !== "") throw new JobError(`${excerpt(words.peek())} is out of place`);
}
