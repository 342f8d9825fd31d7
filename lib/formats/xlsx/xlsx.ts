import { JobError } from "../../base/errors.js";
import { plural } from "../../base/words.js";
import { literal } from "../../sql/text.js";
import { csv } from "../csv/csv.js";
import type { ParsedRecord } from "../csv/grammar.js";
import { findHeader, headerWarnings } from "../csv/header.js";
import { namesIn, namesWithout } from "../csv/names.js";
import type { CsvShape } from "../csv/shape.js";
import { LineParser, SEPARATOR } from "../records/line-parser.js";
import type { TextFormat } from "../records/text-format.js";
import type { Cell } from "./sheet.js";

interface SheetShape extends CsvShape {
  /** The empty columns to the left of the table. */
  readonly margin: number;
  /** Rows whose first cell starts with this are left out. */
  readonly commentMark?: string;
  /** Numbers are written so that they read rightly beside text that has decimal commas. */
  readonly hasDecimalCommas: boolean;
  /** Text is read as a number even if that would be written otherwise. */
  readonly readsAnyText: boolean;
}

const SAMPLE_ROWS = 50;
/** Comes before a cell that is to stay text. */
const AS_TEXT = "\x02";

/** Text such as `1.10` or `1E5`, which as a number would be written otherwise. */
const wouldChange = (text: string): boolean =>
  /^[\d\s.,'e+-]+$/i.test(text) && !/^-?\d+$/.test(text) && String(Number(text)) !== text;

/** A sheet as `rowsOf` writes it. Its title, header and types are found as a CSV file's are. */
export const xlsx: TextFormat<SheetShape> = {
  layoutOf({ head, isWhole }, settings) {
    const skipped = settings.skipLines ?? 0;
    const lines = head.toString().split("\n").slice(0, -1);
    if (lines.length === 0 && !isWhole) throw new JobError("its first row is too long to be a header");
    const filled = [...lines.entries()].filter(([at, line]) => at >= skipped && line !== "").slice(0, SAMPLE_ROWS);
    const cells = filled.map(([, line]) => (JSON.parse(line) as Cell[]).map((cell) => String(cell ?? "").trim()));
    const width = Math.max(0, ...cells.map((row) => row.length));
    const padded = cells.map(
      (row): ParsedRecord => ({
        fields: Array.from({ length: width }, (_, at) => row[at] ?? ""),
        end: 0,
        lines: 1,
        isTorn: false,
      }),
    );
    const marginOf = (some: readonly ParsedRecord[]): number =>
      Math.min(width, ...some.map(({ fields }) => fields.findIndex(Boolean)).filter((at) => at >= 0));
    const from = (margin: number): ParsedRecord[] =>
      padded.map((row) => ({ ...row, fields: row.fields.slice(margin) }));

    const candidates = from(marginOf(padded));
    const found = candidates.indexOf(findHeader(candidates, settings) as ParsedRecord);
    const margin = marginOf(padded.slice(Math.max(0, found)));
    const rows = from(margin);
    const [header, body] = [rows[found], rows.slice(found + 1)];
    const names = header ? namesIn(header.fields, body, settings) : namesWithout(body, settings);
    const above = filled[found]?.[0] ?? skipped;
    return {
      shape: {
        delimiter: SEPARATOR,
        names,
        margin,
        commentMark: settings.comment === "none" ? undefined : settings.comment,
        hasDecimalCommas: settings.decimal === "comma",
        readsAnyText: settings.decimal !== undefined,
      },
      linesBefore: header ? above + 1 : above,
      notes: [
        header ? "a header (--no-header)" : "no header (--header)",
        ...(above > 0 ? [`${plural(above, "row")} skipped at the top (--skip-lines)`] : []),
      ],
      warnings: headerWarnings(rows, header, names, above, settings),
    };
  },

  parser: ({ names, margin, commentMark, hasDecimalCommas, readsAnyText }, listener) =>
    new LineParser(listener, (line) => {
      const cells: Cell[] = JSON.parse(line);
      const holds = (cell: Cell | undefined): boolean => String(cell ?? "").trim() !== "";
      if (!cells.some(holds)) return undefined;
      if (commentMark && String(cells.find(holds)).startsWith(commentMark)) {
        listener.remark?.({ counter: "comment_lines" });
        return undefined;
      }
      const stray = cells.findIndex((cell, at) => holds(cell) && (at < margin || at >= margin + names.length));
      if (stray >= 0) throw new JobError(`cell ${stray + 1} of the row lies outside the table's columns`);
      const field = (cell: Cell = null): string =>
        typeof cell === "string"
          ? `"${!readsAnyText && wouldChange(cell) ? AS_TEXT : ""}${cell.replaceAll('"', '""')}"`
          : String(cell ?? "").replace(".", hasDecimalCommas ? "," : ".");
      return names.map((_, at) => field(cells[margin + at])).join(SEPARATOR);
    }),

  async fields(section, settings, database) {
    const fields = await csv.fields(section, settings, database);
    const mark = literal(AS_TEXT);
    return {
      ...fields,
      values: new Map([...fields.values].map(([name, text]) => [name, `ltrim(${text}, ${mark})`])),
      isText: (name) => `coalesce(starts_with(${fields.values.get(name)}, ${mark}), false)`,
      record: `replace(${fields.record}, ${mark}, '')`,
    };
  },
};
