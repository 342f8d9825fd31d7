import stringWidth from "string-width";
import { plainText, printJson } from "../launch/output.js";
import type { Result } from "../sql/results.js";

/** Lines up columns. Those that hold only numbers are aligned to the right. */
export function textTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [header, ...rows].map((cells) => cells.map((cell) => plainText(cell).replaceAll("\n", "\\n")));
  const widths = header.map((_, at) =>
    lines.reduce((widest, cells) => Math.max(widest, stringWidth(cells[at] ?? "")), 0),
  );
  const numeric = header.map(
    (_, at) =>
      rows.length > 0 &&
      rows.every((cells) => /^(NULL|NaN|-|\$?-?[\d,./]+(e[+-]\d+)?( [A-Za-z]{1,2})?)$/.test(cells[at] ?? "")),
  );
  const pad = (cell: string, at: number): string => {
    const space = " ".repeat((widths[at] ?? 0) - stringWidth(cell));
    return numeric[at] ? space + cell : cell + space;
  };
  lines.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  return lines.map((cells) => cells.map(pad).join("  ").trimEnd()).join("\n");
}

const LONGEST_CELL = 200;
/** Enough to tell values apart, without the noise in a double's last digits. `--json` gives them all. */
const SHOWN_DIGITS = 12;

export function printResult({ columns, rows }: Result, json: boolean | undefined): void {
  if (json) printJson(rows);
  else
    console.log(
      textTable(
        columns.map(({ name }) => name),
        rows.map((row) => columns.map(({ name, type }) => cellText(row[name], type))),
      ),
    );
}

function cellText(value: unknown, type: string): string {
  if (value === null) return "NULL";
  if (typeof value === "number") {
    const scale = /^DECIMAL\(\d+,(\d+)\)$/.exec(type)?.[1];
    if (scale !== undefined) return value.toFixed(Number(scale));
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(type === "FLOAT" ? 7 : SHOWN_DIGITS)));
  }
  const text = typeof value === "object" ? JSON.stringify(value) : String(value);
  return text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
}
