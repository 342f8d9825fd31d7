import { objectFields } from "../json/fields.js";
import { JsonParser, type JsonShape } from "../json/parser.js";
import type { TextFormat } from "../records/text-format.js";

/** Avro's records as `transcribeAvro` writes them, each on the line of its number. */
export const avro: TextFormat<JsonShape> = {
  layoutOf: () => ({ shape: { byLine: true, hasFields: true }, linesBefore: 0, notes: [] }),
  parser: (shape, listener) => new JsonParser(shape, listener),
  fields: (section, _, database) => objectFields(section, database),
};
