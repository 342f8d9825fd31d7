import { assertDefined } from "../../base/collections.js";
import { headerNames } from "../names.js";
import { LineParser, SEPARATOR } from "../records/line-parser.js";
import { lineStart } from "../records/lines.js";
import { scanOf, type TextFormat } from "../records/text-format.js";
import { type Attribute, readHeader } from "./header.js";
import { RowReader } from "./rows.js";

/** Weka's ARFF, and KEEL's `.dat`, which adds ranges, `@inputs` and `@outputs` to it. */
export const arff: TextFormat<readonly Attribute[]> = {
  recognises(head) {
    const first = /^[ \t]*([^%\s].*)/m.exec(head.toString("latin1"))?.[1];
    return /^@(relation|attribute)(\s|$)/i.test(first ?? "");
  },

  layoutOf({ head, isWhole }) {
    const { attributes, inputs, outputs, lines } = readHeader(head.toString(), isWhole);
    const written = attributes.map(({ name }) => name);
    const names = headerNames(written);
    const shape = attributes.map((attribute, at) => ({ ...attribute, name: assertDefined(names[at]) }));
    const columnsOf = (own: readonly string[]): string[] | undefined =>
      own.length > 0 ? own.map((name) => assertDefined(names[written.indexOf(name)])) : undefined;
    return {
      shape,
      linesBefore: lines,
      notes: [],
      types: Object.fromEntries(shape.map(({ name, type }) => [name, type])),
      metadata: { inputs: columnsOf(inputs), outputs: columnsOf(outputs) },
    };
  },

  boundary: () => lineStart,

  parser(attributes, listener) {
    const reader = new RowReader(attributes);
    return new LineParser(listener, (line) => reader.read(line));
  },

  fields(section) {
    const fields = section.shape.map((_, at) => `field${at}`);
    const texts = new Set(section.shape.flatMap(({ name, type }) => (type === "string" ? name : [])));
    return {
      from: scanOf(section, SEPARATOR, fields),
      values: new Map(section.shape.map(({ name }, at) => [name, assertDefined(fields[at])])),
      isText: (name) => String(texts.has(name)),
      record: `array_to_string([${fields.map((field) => `coalesce(${field}, '?')`).join(", ")}], ',')`,
    };
  },
};
