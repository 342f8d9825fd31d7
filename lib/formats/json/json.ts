import { basename } from "node:path";
import { lineStart } from "../records/lines.js";
import type { TextFormat } from "../records/text-format.js";
import { objectFields, wholeRecords } from "./fields.js";
import { findRecords, parsePath, type Wrapping } from "./find-records.js";
import { JsonParser, type JsonShape } from "./parser.js";

/** JSON Lines, an array of records, objects one after another, or any of those around the records. */
export const json: TextFormat<JsonShape, Wrapping> = {
  recognises: (head) => /^\s*(\{\s*["}]|\[\s*(\{|\]\s*$))/.test(head.toString("latin1", 0, 1024)),

  layoutOf({ head, name }, { records, wholeRecords }) {
    const [first = "", second = ""] = head
      .toString("latin1", 0, 65_536)
      .trimStart()
      .split(/\s*[\r\n]\s*/, 2);
    const isGuessed = records === undefined && !wholeRecords;
    const wrapping = isGuessed ? findRecords(head) : { path: parsePath(records ?? "") };
    const { path, likely } = wrapping;
    const isObject = (line: string): boolean => line.startsWith("{") && line.endsWith("}");
    const isOneLine = second === "" && /\}\s*\{/.test(first);
    const isNamedSo = /\.(jsonl|ndjson)$/i.test(name) && first !== "{" && !first.startsWith("[") && !isOneLine;
    const byLine = !path && (isNamedSo || (isObject(first) && second.startsWith("{")));
    return {
      shape: { byLine, hasFields: !wholeRecords, wrapper: path && { path, isGuessed }, likely },
      linesBefore: 0,
      notes: path ? [`records in ${path.join(".")} (--records)`] : byLine ? ["a record to a line"] : [],
      warnings: likely
        ? [`a whole object is one row. If the rows are in ${likely}, give --records ${likely}, and if not, --records .`]
        : [],
      clues: () => wrapping,
    };
  },

  reconcile(files) {
    const [wrapped, bare] = [true, false].map((has) => files.find(({ clues }) => Boolean(clues.path) === has));
    if (!wrapped || !bare) return {};
    const path = wrapped.clues.path?.join(".");
    const said = `the rows of ${basename(wrapped.address)} were taken from its ${path}, and those of ${basename(bare.address)} from its top`;
    return { warnings: [`${said}. --records says where they are`] };
  },

  boundary: ({ byLine }) => (byLine ? lineStart : undefined),

  parser: (shape, listener) => new JsonParser(shape, listener),

  fields: (section, settings, database) =>
    settings.wholeRecords ? wholeRecords(section) : objectFields(section, database),
};
