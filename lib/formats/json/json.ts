import { lineStart } from "../records/lines.js";
import type { TextFormat } from "../records/text-format.js";
import { objectFields, wholeRecords } from "./fields.js";
import { JsonParser, type JsonShape } from "./parser.js";

/** JSON Lines, an array of records, or objects one after another. */
export const json: TextFormat<JsonShape> = {
  recognises: (head) => /^\s*(\{\s*["}]|\[\s*(\{|\]\s*$))/.test(head.toString("latin1", 0, 1024)),

  layoutOf({ head, name }, settings) {
    const [first = "", second = ""] = head
      .toString("latin1", 0, 65_536)
      .trimStart()
      .split(/\s*[\r\n]\s*/, 2);
    const isObject = (line: string): boolean => line.startsWith("{") && line.endsWith("}");
    const isNamedSo = /\.(jsonl|ndjson)$/i.test(name) && first !== "{" && !first.startsWith("[");
    const byLine = isNamedSo || (isObject(first) && second.startsWith("{"));
    return {
      shape: { byLine, hasFields: !settings.wholeRecords },
      linesBefore: 0,
      notes: byLine ? ["a record to a line"] : [],
    };
  },

  boundary: ({ byLine }) => (byLine ? lineStart : undefined),

  parser: (shape, listener) => new JsonParser(shape, listener),

  fields: (section, settings, database) =>
    settings.wholeRecords ? wholeRecords(section) : objectFields(section, database),
};
