import { JobError } from "../../base/errors.js";
import type { Chunks } from "../containers/chunks.js";
import { MAX_RECORD_BYTES, RECORD_TOO_LONG, requireFewColumns } from "../limits.js";
import { type Meaning, timeText } from "./dates.js";
import { type Attributes, parseXml, unescaped } from "./xml.js";

export interface CellContext {
  readonly strings: readonly string[];
  /** By the number of a cell's style. */
  readonly meanings: readonly Meaning[];
  readonly from1904: boolean;
}

export type Cell = string | number | null;

const MOST_ROWS = 2 ** 24;

/** A line for each row, at its own number: a JSON array of its cells. */
export async function* rowsOf(sheet: Chunks, context: CellContext): Chunks {
  const lines: Buffer[] = [];
  let [row, column, written, length] = [0, 0, 0, 0];
  let cells: Cell[] = [];
  let cell: Attributes = {};
  let [text, inText, inGuide, hasFormula] = ["", false, false, false];

  const open = (name: string, attributes: Attributes): void => {
    inGuide ||= name === "rPh";
    inText = name === "v" || (name === "t" && !inGuide);
    hasFormula ||= name === "f";
    if (name === "row") {
      const next = Number(attributes.r ?? row + 1);
      if (!(Number.isInteger(next) && next > row && next <= MOST_ROWS))
        throw new JobError(`it is damaged after row ${row}`);
      [row, column, length, cells] = [next, 0, 0, []];
    } else if (name === "c") {
      const letters = /^[A-Z]+/i.exec(attributes.r ?? "")?.[0].toUpperCase();
      column = letters
        ? [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0)
        : column + 1;
      [cell, text, hasFormula] = [attributes, "", false];
    }
  };
  const close = (name: string): void => {
    inText = false;
    if (name === "rPh") inGuide = false;
    if (name === "c") {
      if (hasFormula && text === "" && cell.t !== "str")
        throw new JobError(
          `the formula in ${cell.r ?? `row ${row}`} has no saved value. Open the workbook in a spreadsheet, and save it`,
        );
      const value = valueIn(cell, text, context);
      if (value === undefined) throw new JobError(`it is damaged in row ${row}`);
      if (value === "") return;
      requireFewColumns(column);
      length += String(value).length;
      if (length > MAX_RECORD_BYTES) throw new JobError(`row ${row}: ${RECORD_TOO_LONG}`);
      cells[column - 1] = value;
    } else if (name === "row" && cells.length > 0) {
      lines.push(Buffer.from(`${"\n".repeat(row - written - 1)}${JSON.stringify(cells)}\n`));
      written = row;
    }
  };
  const onText = (piece: string): void => {
    if (inText) text += piece;
  };
  for await (const _ of parseXml(sheet, { open, close, text: onText })) yield Buffer.concat(lines.splice(0));
}

function valueIn({ t: type = "n", s: style = "0" }: Attributes, text: string, context: CellContext): Cell | undefined {
  if (text === "") return "";
  if (type === "s") return context.strings[Number(text)];
  if (type === "b") return String(/^(1|true)$/.test(text));
  if (type !== "n") return unescaped(text);
  const [number, meaning = "number"] = [Number(text), context.meanings[Number(style)]];
  if (!Number.isFinite(number)) return text;
  if (meaning !== "number") return timeText(number, meaning, context.from1904);
  // A program may have written more digits than a double holds.
  return /^-?\d{16,}$/.test(text) ? text : number;
}
