import { posix } from "node:path";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import type { Chunks, Transcript } from "../containers/chunks.js";
import { type Meaning, meaningOf } from "./dates.js";
import { type Cell, type CellContext, rowsOf } from "./sheet.js";
import { readXml, unescaped } from "./xml.js";

/** The content of an entry of the workbook's archive. */
type Parts = (name: string) => Chunks | undefined;

const NOTE_ROWS = 50;

interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly isHidden: boolean;
}

/** One sheet, as a line for each row: a JSON array of its cells' texts. By default, the first that is shown and has a table. */
export async function transcribeWorkbook(parts: Parts, wanted: string | undefined): Promise<Transcript> {
  const [main = ""] = (await relationsOf("", parts))
    .filter(({ type }) => type === "officeDocument")
    .map(({ part }) => part);
  if (!/workbook[^/]*\.xml$/.test(main)) {
    const what = main.endsWith(".bin")
      ? "a binary .xlsb workbook. Save it as .xlsx"
      : "an Office document, and not a workbook";
    throw new JobError(`it is ${what}`);
  }
  const relations = await relationsOf(main, parts);
  const partOf = (kind: string): Chunks | undefined => {
    const name = relations.find(({ type }) => type === kind)?.part;
    return name === undefined ? undefined : required(name, parts);
  };
  const sheets: Sheet[] = [];
  let from1904 = false;
  await readXml(required(main, parts), {
    open(name, attributes) {
      if (name === "workbookPr") from1904 ||= /^(1|true)$/.test(attributes.date1904 ?? "");
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      const part = relations.find((own) => own.id === id && own.type === "worksheet")?.part;
      if (name === "sheet" && part)
        sheets.push({ name: attributes.name ?? "", part, isHidden: /hidden/i.test(attributes.state ?? "") });
    },
  });
  const context = {
    from1904,
    strings: await sharedStrings(partOf("sharedStrings")),
    meanings: await meaningsOfStyles(partOf("styles")),
  };

  const found = { table: [] as Sheet[], note: [] as Sheet[], nothing: [] as Sheet[] };
  for (const sheet of sheets.filter(({ isHidden }) => wanted === undefined && !isHidden))
    found[await contentOf(required(sheet.part, parts), context)].push(sheet);
  const [sheet, ...others] = wanted === undefined ? [...found.table, ...found.note] : [sheetNamed(wanted, sheets)];
  const listed = others.map(({ name }) => excerpt(name)).join(", ");
  return {
    format: "xlsx",
    chunks: sheet ? rowsOf(required(sheet.part, parts), context) : (async function* () {})(),
    notes: sheet ? [`sheet ${excerpt(sheet.name)} (--sheet)`] : [],
    warnings:
      sheet && listed ? [`only the sheet ${excerpt(sheet.name)} was read, and not ${listed}. --sheet chooses one`] : [],
  };
}

function required(name: string, parts: Parts): Chunks {
  const chunks = parts(name);
  if (!chunks) throw new JobError(`it is damaged: it lacks ${name}`);
  return chunks;
}

function sheetNamed(wanted: string, sheets: readonly Sheet[]): Sheet {
  const sheet =
    sheets.find(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase()) ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  throw new JobError(
    `it has no sheet ${excerpt(wanted)}. Its sheets are: ${sheets.map(({ name }) => name).join(", ")}`,
  );
}

/** A table has two rows of several cells near its top. A fault in a sheet is left for whoever reads it. */
async function contentOf(sheet: Chunks, context: CellContext): Promise<"table" | "note" | "nothing"> {
  let [rows, wide] = [0, 0];
  try {
    for await (const lines of rowsOf(sheet, context)) {
      for (const line of lines.toString().match(/[^\n]+/g) ?? []) {
        if ((JSON.parse(line) as Cell[]).filter((cell) => cell !== null).length > 1) wide++;
        if (wide > 1 || ++rows > NOTE_ROWS) return "table";
      }
    }
  } catch (error) {
    if (error instanceof JobError) return "table";
    throw error;
  }
  return rows > 0 ? "note" : "nothing";
}

async function relationsOf(owner: string, parts: Parts): Promise<{ id?: string; type: string; part: string }[]> {
  const folder = posix.dirname(`/${owner}`);
  const relations: { id?: string; type: string; part: string }[] = [];
  await readXml(parts(posix.join(folder, "_rels", `${posix.basename(owner)}.rels`).slice(1)), {
    open(name, { Id: id, Type: type = "", Target: target = "" }) {
      if (name === "Relationship")
        relations.push({ id, type: posix.basename(type), part: posix.resolve(folder, target).slice(1) });
    },
  });
  return relations;
}

/** A string may come in runs, with a guide to its pronunciation that is no part of it. */
async function sharedStrings(part: Chunks | undefined): Promise<string[]> {
  const strings: string[] = [];
  let [text, inText, inGuide] = ["", false, false];
  await readXml(part, {
    open(name) {
      inGuide ||= name === "rPh";
      inText = name === "t" && !inGuide;
    },
    text(piece) {
      if (inText) text += piece;
    },
    close(name) {
      inText = false;
      if (name === "rPh") inGuide = false;
      if (name !== "si") return;
      strings.push(unescaped(text));
      text = "";
    },
  });
  return strings;
}

async function meaningsOfStyles(part: Chunks | undefined): Promise<Meaning[]> {
  const codes = new Map<number, string | undefined>();
  const meanings: Meaning[] = [];
  let list = "";
  await readXml(part, {
    open(name, { numFmtId = "0", formatCode }) {
      if (["numFmts", "cellXfs", "cellStyleXfs", "dxfs"].includes(name)) list = name;
      if (name === "numFmt" && list === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (name === "xf" && list === "cellXfs") meanings.push(meaningOf(Number(numFmtId), codes.get(Number(numFmtId))));
    },
  });
  return meanings;
}
