import { JobError } from "../../base/errors.js";
import { formatSize } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import { HEAD_BYTES } from "../containers/chunks.js";
import { requireFewColumns } from "../limits.js";
import { AT_COMMA, AT_SPACE, Words } from "./words.js";

export interface Attribute {
  readonly name: string;
  readonly type: "double" | "string" | "timestamp";
  /** Of a nominal attribute. */
  readonly values?: readonly string[];
}

export interface Header {
  readonly attributes: readonly Attribute[];
  /** KEEL's: the names of attributes. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The header's lines, up to and including `@data`. */
  readonly lines: number;
}

/** A date in any other form stays text: its pattern is Java's. */
const ISO_DATE = /^(yyyy-MM-dd(( |'T')HH:mm(:ss(\.SSS)?)?)?)?$/;

export function readHeader(head: string, isWhole: boolean): Header {
  const header = { attributes: [] as Attribute[], inputs: [] as string[], outputs: [] as string[] };
  const lines = head.split(/\r\n|\r|\n/).slice(0, isWhole ? undefined : -1);
  for (const [at, line] of lines.entries()) {
    const words = new Words(line);
    if (words.peek() === "") continue;
    try {
      const keyword = words.word(AT_SPACE).text.toLowerCase();
      if (keyword === "@attribute") requireFewColumns(header.attributes.push(readAttribute(words)));
      else if (/^@(in|out)puts?$/.test(keyword)) {
        header[keyword.startsWith("@in") ? "inputs" : "outputs"].push(...readNames(words, header.attributes));
      } else if (keyword === "@data") {
        if (header.attributes.length === 0) throw new JobError("no @attribute comes before @data");
        if (words.peek() !== "") throw new JobError("the rows must start on the line after @data");
        return { ...header, lines: at + 1 };
      } else if (keyword !== "@relation") throw new JobError("expected @relation, @attribute or @data");
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
      throw new JobError(`line ${at + 1}: ${error.message}: ${excerpt(line)}`);
    }
  }
  throw new JobError(
    isWhole ? "it has no @data line" : `its header is longer than the limit of ${formatSize(HEAD_BYTES)}`,
  );
}

function readAttribute(words: Words): Attribute {
  const name = words.word(AT_SPACE).text;
  if (words.take("{")) {
    const values = words.list(() => words.word(AT_COMMA)).filter(({ text, isQuoted }) => isQuoted || text !== "");
    if (!words.take("}")) throw new JobError("the list of values is not closed");
    // Weka also takes `{yes no}`.
    const spaced = values.length === 1 && !values[0]?.isQuoted;
    return {
      name,
      type: "string",
      values: values.flatMap(({ text }) => (spaced ? [...text.split(/\s+/), text] : text)),
    };
  }
  // KEEL follows a number's type with its range, which says nothing that the values do not.
  const type = words.word(`${AT_SPACE}[(`).text.toLowerCase();
  if (["numeric", "real", "integer"].includes(type)) return { name, type: "double" };
  if (type === "string") return { name, type };
  if (type === "date") return { name, type: ISO_DATE.test(words.word("").text) ? "timestamp" : "string" };
  if (type === "relational") throw new JobError("a relational attribute does not fit in a table");
  throw new JobError("expected a name, and then numeric, real, integer, string, date or a list of values in braces");
}

function readNames(words: Words, attributes: readonly Attribute[]): string[] {
  const given = words.list(() => words.word(AT_SPACE).text).filter((name) => name !== "");
  if (words.peek() !== "") throw new JobError("expected the names of attributes");
  return given.map((name) => {
    const found =
      attributes.find((attribute) => attribute.name === name) ??
      attributes.find((attribute) => attribute.name.toLowerCase() === name.toLowerCase());
    if (found) return found.name;
    throw new JobError(`no attribute is named ${excerpt(name)}`);
  });
}
