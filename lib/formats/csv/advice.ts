import { KB } from "../../base/sizes.js";
import { BACKSLASH, type Dialect, NULL_MARK, parseRecord } from "./grammar.js";
import type { CsvShape } from "./shape.js";

// What to say of a bad record when the cause is the dialect. Skipping such records would lose good rows.

export const SWALLOWED = {
  problem: "a quote takes in lines that are each a whole row",
  advice: `If quotes are only text, give --quote none, and if not, --quote '"'`,
};

const ENOUGH_BYTES = 64 * KB;

/** Whether the record has several lines, of which each would be a record if quotes were text. */
export function swallowsRows(record: Buffer, { delimiter, names }: CsvShape): boolean {
  const lines = record.toString("latin1").split(/\r\n|\r|\n/);
  return lines.length > 1 && names.length > 1 && lines.every((line) => line.split(delimiter).length === names.length);
}

/** Whether the record has backslashes, and a dump could have written them all. */
export function looksEscaped(record: Buffer): boolean {
  const pairs = record.toString("latin1").match(/\\./g) ?? [];
  return pairs.some((pair) => pair !== NULL_MARK) && pairs.every((pair) => /^\\[\\Nnrtbfv]$/.test(pair));
}

/** Names the flag under which the record would fit. `before` is the last byte of the record above it. */
export function dialectAdvice(record: Buffer, before: number, shape: CsvShape): string | undefined {
  const start = record.subarray(0, ENOUGH_BYTES);
  const text = start.toString("latin1");
  const fitsWith = (change: Partial<Dialect>): boolean => {
    const { fields, isTorn } = parseRecord(start, 0, { ...shape, ...change });
    return fields.length === shape.names.length && !isTorn;
  };
  if (shape.escape && text.includes("\\") && fitsWith({ escape: undefined }))
    return "If its backslashes are only text, give --escape none";
  if (!shape.escape && text.includes('\\"') && shape.quote !== "")
    return "If a backslash escapes its quotes, give --escape in-quotes, or --escape backslash if it escapes more";
  const escapesMore = text.includes(`\\${shape.delimiter}`) || text.endsWith("\\") || before === BACKSLASH;
  if (shape.escape !== "backslash" && escapesMore)
    return "If a backslash escapes its delimiters and line ends, give --escape backslash";
  if (shape.quote !== "" && text.includes('"') && fitsWith({ quote: "" }))
    return "If its quotes are only text, give --quote none";
  if (shape.quote === "" && text.includes('"')) return `If its fields are quoted, give --quote '"'`;
  if (text.includes("'") && fitsWith({ quote: "'" })) return `If its fields are in single quotes, give --quote "'"`;
  if (text.startsWith("#")) return "If such lines are comments, give --comment '#'";
  if (shape.delimiter !== " ") return undefined;
  return !shape.isPadded && fitsWith({ isPadded: true })
    ? "If its columns are padded, give --delimiter spaces"
    : "If spaces do not part its columns, give --delimiter";
}

/** To end the message about a record that never ends. */
export function openQuoteAdvice(record: Buffer, shape: CsvShape): string {
  const advice = dialectAdvice(record, 0, shape);
  return advice ? `. ${advice}` : "";
}
