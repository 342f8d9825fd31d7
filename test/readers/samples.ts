import { buffer } from "node:stream/consumers";
import { deflateSync } from "node:zlib";
import avro from "avsc";
import snappy from "snappyjs";
import { lines, zip } from "../formats/support.js";

export const TEXT = `n\n${lines(40, () => "12345")}`;

const sized = (bytes: number) => Buffer.from(bytes.toString(16).padStart(8, "0"), "hex");
const pieces = [TEXT.slice(0, 99), TEXT.slice(99)].map((piece) => snappy.compress(Buffer.from(piece)));

/** `TEXT`, by extension. The first two are what bzip2 1.0 and xz 5.4 make of it. */
export const PACKED = {
  bz2: Buffer.from(
    "425a68393141592653590cd13255000078c90000103e0000012000310c0054a19a9688e88f08c11a2288cf8bb9229c28480668992a80",
    "hex",
  ),
  xz: Buffer.from(
    "fd377a585a000004e6d6b4460200210116000000742fe5a3e000f1000e5d003702822198f2b26da0711bc40000000000f2954a03aa26c4f800012af201000000d5962aefb1c467fb020000000004595a",
    "hex",
  ),
  deflate: deflateSync(TEXT),
  snappy: Buffer.concat([sized(TEXT.length), ...pieces.flatMap((piece) => [sized(piece.length), piece])]),
};

export function avroFile(fields: object[], records: object[], options = {}) {
  const type = avro.Type.forSchema({ type: "record", name: "row", fields }, { wrapUnions: "auto" });
  const encoder = new avro.streams.BlockEncoder(
    { type: "record", name: "row", fields },
    { syncMarker: Buffer.alloc(16, 7), ...options },
  );
  for (const record of records) encoder.write(type.clone(record));
  return buffer(encoder.end());
}

const relations = (...targets: [type: string, target: string][]) =>
  `<Relationships>${targets.map(([type, target], at) => `<Relationship Id="r${at}" Type="x/${type}" Target="${target}"/>`).join("")}</Relationships>`;

/** Styles 1 to 5 are a date, a date and time, a time, a duration, and a number with a unit. */
export function workbook(sheets: Record<string, string>, { strings = "", from1904 = false } = {}) {
  const names = Object.keys(sheets);
  const listed = names.map(
    (name, at) => `<sheet name="${name}" r:id="r${at}" ${name.startsWith("_") ? 'state="hidden"' : ""}/>`,
  );
  const formats = ["dd/mm/yyyy\\ hh:mm", "0.0 &quot;days&quot;;[Red]0"].map(
    (code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${code}"/>`,
  );
  const styles = [0, 14, 164, 21, 46, 165].map((id) => `<xf numFmtId="${id}"/>`);
  return zip({
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": relations(["officeDocument", "xl/workbook.xml"]),
    "xl/workbook.xml": `<workbook><workbookPr date1904="${from1904}"/><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": relations(
      ...names.map((_, at): [string, string] => ["worksheet", `/xl/${at}.xml`]),
      ["sharedStrings", "strings.xml"],
      ["styles", "styles.xml"],
    ),
    ...Object.fromEntries(
      names.map((name, at) => [`xl/${at}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
    "xl/strings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${formats.join("")}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
  });
}

/** A cell is a number, text, a number with its style, or its own XML. */
export function row(number: number, ...cells: (number | string | [value: number, style: number])[]) {
  const xml = cells.map((cell) => {
    if (typeof cell === "string") return cell.startsWith("<") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
    const [value, style = 0] = [cell].flat();
    return `<c s="${style}"><v>${value}</v></c>`;
  });
  return `<row r="${number}">${xml.join("")}</row>`;
}
