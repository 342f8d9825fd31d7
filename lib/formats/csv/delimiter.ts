import { UsageError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { type ParsedRecord, parseRecord } from "./grammar.js";
import { isValue } from "./header.js";
import { filled, firstRecords, type Head, typical } from "./rows.js";
import type { CsvShape } from "./shape.js";
import { guttersIn, isLog, spacedColumns } from "./spaces.js";

export type Separation = Pick<CsvShape, "delimiter" | "isPadded" | "longDelimiter" | "gutters">;

/** Hive's delimiter. */
export const CTRL_A = "\x01";
/** ASCII's unit separator takes the place of a delimiter that the parser cannot have. */
export const STAND_IN = "\x1f";

/** On a tie the earlier wins: commas also occur inside values, as decimal marks. */
const DELIMITERS = ["\t", ";", "|", ","];
const NAMES: Readonly<Record<string, string>> = { tab: "\t", "\\t": "\t", space: " ", "ctrl-a": CTRL_A, "^a": CTRL_A };

export function delimiterNamed(name: string, file: Head): Separation {
  const word = name.toLowerCase();
  if (word === "spaces" || word === "whitespace") return { delimiter: " ", isPadded: true };
  if (word === "fixed") return { delimiter: STAND_IN, gutters: guttersIn(file) };
  const [, hex, octal] = /^(?:\\x|\\u|0x)([\da-f]{2,4})$|^\\([0-7]{1,3})$/.exec(word) ?? [];
  const coded = (hex ?? octal) && String.fromCharCode(Number.parseInt(hex ?? octal ?? "", hex ? 16 : 8));
  const delimiter = (Object.hasOwn(NAMES, word) ? NAMES[word] : coded) ?? name;
  if (/^$|["\r\n\0]|[a-z]{2}/i.test(delimiter)) {
    throw new UsageError(
      "the delimiter must be tab, space, spaces, fixed, ctrl-a, a code such as \\x1f, or characters other than a double quote or a line end",
    );
  }
  return /^[^\w\x80-\uffff]$|^_$/.test(delimiter) ? { delimiter } : { delimiter: STAND_IN, longDelimiter: delimiter };
}

export function delimiterInWords({ delimiter, isPadded, longDelimiter, gutters }: Separation): string {
  if (gutters) return "columns of a fixed width";
  return isPadded ? "padded columns" : `delimiter ${excerpt(longDelimiter ?? delimiter)}`;
}

/** The one that makes the most even table of the first records. Spaces are a last resort, but in a log. */
export function detectDelimiter(file: Head, triesSpaces: boolean): Separation {
  const { head } = file;
  const firstEnd = parseRecord(head, 0, { delimiter: "\0" }).end;
  if (head.subarray(0, firstEnd).includes(CTRL_A)) return { delimiter: CTRL_A };
  const start = head.subarray(0, firstEnd + 16_384);
  const candidates = DELIMITERS.filter((delimiter) => start.includes(delimiter));
  const bestOf = (delimiters: readonly string[], quote?: string): string | undefined => {
    const scores = delimiters.map((delimiter) => evenness(firstRecords(file, { delimiter, quote }), delimiter));
    const best = Math.max(...scores);
    return best > 0 ? delimiters[scores.indexOf(best)] : undefined;
  };
  const delimiter = bestOf(candidates) ?? bestOf(candidates.slice(0, candidates[0] === "\t" ? 1 : 0), "");
  if (delimiter) return { delimiter: delimiter !== "\t" && triesSpaces && isLog(file, delimiter) ? " " : delimiter };
  const spaced = triesSpaces ? spacedColumns(file) : undefined;
  if (spaced) return { delimiter: spaced.gutters ? STAND_IN : " ", ...spaced };
  return { delimiter: loneColumnDelimiter(head) };
}

/** A single column needs no delimiter, and may hold commas: `1,5`. */
function loneColumnDelimiter(head: Buffer): string {
  return head.includes(",") && /^[^,]*[\r\n](\s*-?\d+(,\d+)?\s)+/.test(head.toString("latin1", 0, 1024)) ? ";" : ",";
}

function evenness(records: readonly ParsedRecord[], delimiter: string): number {
  const rows = filled(records);
  const divided = rows.filter((record) => record.fields.length > 1 && !record.isTorn);
  const even = typical(divided);
  const [first] = rows;
  const isDecimals = delimiter === "," && divided.every(({ fields }) => /^-?\d+,\d+$/.test(fields.join()));
  const belowTitle = rows.slice(rows.findIndex((record) => record.fields.length > 1));
  const isOneColumn = first?.fields.length === 1 && (isDecimals || divided.length < belowTitle.length * 0.75);
  if (isOneColumn) return 0;
  // A stray mark in every row, such as a list in one column, gives fewer fields than the real delimiter does.
  const width = delimiter === "," && even[0] !== first ? 0 : (even[0]?.fields.length ?? 0);
  const splitsNumbers =
    delimiter === "," && even.some(({ fields }) => fields.some((field) => /\d[;\t|]-?\d/.test(field)));
  return even.length + divided.length + (splitsNumbers ? 0 : 1 - 1 / (width + 1));
}

/** For the rows of a lone column: a warning, if the first and most others hold what may be a delimiter. */
export function unusedDelimiter(rows: readonly ParsedRecord[]): string | undefined {
  const texts = rows.map(({ fields: [text = ""] }) => text);
  if (texts.slice(1).every(isValue) && texts.length > 1) return undefined;
  const marks = texts[0]?.match(/[^\p{L}\p{M}\p{N}_.@'"()/ -]|þ/gu) ?? [];
  const isCommon = (mark: string): boolean => texts.filter((text) => text.includes(mark)).length >= texts.length * 0.75;
  const words = (text = ""): number => text.split(/ +/).length;
  const isEven =
    words(texts[0]) > 1 && texts.filter((text) => words(text) >= words(texts[0])).length >= texts.length * 0.75;
  const mark = marks.find(isCommon) ?? (isEven && texts.length > 1 ? " " : undefined);
  if (mark === undefined) return undefined;
  const code = mark.charCodeAt(0);
  const flag =
    mark === " " ? "space, spaces or fixed" : code < 0x20 ? `'\\x${code.toString(16).padStart(2, "0")}'` : `'${mark}'`;
  return `it was read as one column, though its rows hold ${excerpt(mark)}. If that parts columns, give --delimiter ${flag}`;
}
