import { literal } from "../../sql/text.js";
import { scanOf, type TextFormat } from "../records/text-format.js";
import { profileAt } from "../values/plain.js";
import { recordStart } from "./boundary.js";
import { NULL_MARK } from "./grammar.js";
import { detectLayout } from "./layout.js";
import { CsvParser } from "./parser.js";
import { type Clues, reconcile } from "./parts.js";
import { needsRewriting, RewritingParser } from "./rewritten.js";
import type { CsvShape } from "./shape.js";

export const csv: TextFormat<CsvShape, Clues> = {
  layoutOf: detectLayout,

  reconcile,

  boundary: (dialect) =>
    dialect.longDelimiter
      ? undefined
      : (stores, file, dataStart, offset) => recordStart(stores, file, { dialect, dataStart }, offset),

  parser: (shape, listener) => new (needsRewriting(shape) ? RewritingParser : CsvParser)(shape, listener),

  fields(section, { emptyText = false }) {
    const { delimiter, longDelimiter, names, isSpaced, isLog, nullMark } = section.shape;
    const { profiles } = section;
    const fields = names.map((_, at) => `field${at}`);
    const valueFor = (field: string): string => {
      const text = longDelimiter ? `replace(${field}, ${literal(delimiter)}, ${literal(longDelimiter)})` : field;
      return isSpaced ? `nullif(ltrim(${text}, ' '), '')` : isLog ? `nullif(${text}, '-')` : text;
    };
    const onlyNull = nullMark === "only" ? NULL_MARK : emptyText ? "" : undefined;
    const between = literal(longDelimiter ?? delimiter);
    return {
      from: scanOf(section, delimiter, fields, { onlyNull }),
      values: new Map(names.map((name, at) => [name, valueFor(`field${at}`)])),
      profiles: profiles && new Map(names.map((name, at) => [name, profileAt(profiles, at)])),
      hasEmptyText: onlyNull !== undefined,
      record: `array_to_string([${fields.map((field) => `coalesce(${field}, '')`).join(", ")}], ${between})`,
    };
  },
};
