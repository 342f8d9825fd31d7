import { literal } from "../../sql/text.js";
import { scanOf, type TextFormat } from "../records/text-format.js";
import { profileAt } from "../values/plain.js";
import { recordStart } from "./boundary.js";
import { type CsvShape, detectLayout } from "./layout.js";
import { CsvParser } from "./parser.js";

export const csv: TextFormat<CsvShape> = {
  layoutOf: detectLayout,

  boundary:
    ({ delimiter }) =>
    (stores, file, dataStart, offset) =>
      recordStart(stores, file, { delimiter: delimiter.charCodeAt(0), dataStart }, offset),

  parser: ({ delimiter, names }, listener) => new CsvParser(delimiter.charCodeAt(0), names.length, listener),

  fields(section) {
    const { delimiter, names, isSpaced } = section.shape;
    const { profiles } = section;
    const fields = names.map((_, at) => `field${at}`);
    const valueFor = (at: number): string => (isSpaced ? `nullif(ltrim(field${at}, ' '), '')` : `field${at}`);
    return {
      from: scanOf(section, delimiter, fields),
      values: new Map(names.map((name, at) => [name, valueFor(at)])),
      profiles: profiles && new Map(names.map((name, at) => [name, profileAt(profiles, at)])),
      record: `array_to_string([${fields.map((field) => `coalesce(${field}, '')`).join(", ")}], ${literal(delimiter)})`,
    };
  },
};
