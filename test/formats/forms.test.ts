import { describe, expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { ingested, ingestedCsv, lines } from "./support.js";

const CLEAN = "id,full_name,price,sold_on\n1,José €,1234.5,2024-03-25\n2,Ann,-7.25,2023-11-02\n";
const TYPES = { id: "BIGINT", full_name: "VARCHAR", price: "DOUBLE", sold_on: "DATE" };
const ROWS = [
  { id: 1, full_name: "José €", price: 1234.5, sold_on: "2024-03-25" },
  { id: 2, full_name: "Ann", price: -7.25, sold_on: "2023-11-02" },
];

const SEMICOLONS = CLEAN.replaceAll(",", ";");
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const dated = (first: string, second: string) => CLEAN.replace("2024-03-25", first).replace("2023-11-02", second);

const FORMS = {
  clean: CLEAN,
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": utf16(`\ufeff${CLEAN}`),
  "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16 with no mark": utf16(CLEAN),
  "Windows-1252": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
  semicolons: SEMICOLONS,
  tabs: CLEAN.replaceAll(",", "\t"),
  pipes: CLEAN.replaceAll(",", "|"),
  "Excel's sep= line": `sep=^\r\n${CLEAN.replaceAll(",", "^")}`,
  CRLF: CLEAN.replaceAll("\n", "\r\n"),
  CR: CLEAN.replaceAll("\n", "\r"),
  "mixed line ends": CLEAN.replace("\n", "\r").replace("\n", "\r\n").trimEnd(),
  "blank rows": `\n${CLEAN.replaceAll("\n", "\n\n,,,\n \n")}`,
  "a title": `Sales, by day\n\n${CLEAN}`,
  "a title in a sheet": `Sales;;;\n;;;\n${SEMICOLONS}`,
  "a header as people type it": CLEAN.replace("id,full_name,price,sold_on", " ID ,Full Name,Príce,[Sold on]"),
  "spare separators on every row": CLEAN.replaceAll("\n", ",,\n"),
  "spare separators on some": CLEAN.replace("25\n", "25,,\n"),
  "spaces after commas": CLEAN.replaceAll(",", ", "),
  "quotes everywhere": CLEAN.replace(/[^,\n]+/g, '"$&"'),
  "decimal commas": SEMICOLONS.replaceAll(".", ","),
  "thousands separators": CLEAN.replace("1234.5", '"1,234.5"'),
  "German numbers": SEMICOLONS.replaceAll(".", ",").replace("1234", "1.234"),
  "day first": dated("25/03/2024", "02/11/2023"),
  "month first": dated("3/25/2024", "11/2/2023"),
  "dotted dates": dated("25.03.2024", "2.11.2023"),
  "named months": dated("25-Mar-2024", '"November 2, 2023"'),
  "JSON Lines": ROWS.map((row) => JSON.stringify(row)).join("\r\n"),
  "a JSON array": JSON.stringify(ROWS, null, 2),
};

describe("forms of a file", () => {
  test.each(Object.entries(FORMS))("%s gives the same table", async (_, content) => {
    const { types, rows, run } = await ingested(newFile("sales", content));
    expect({ types, rows, warnings: run.warnings }).toEqual({ types: TYPES, rows: ROWS, warnings: [] });
  });

  test("columns are matched by name across files of different forms", async () => {
    const folder = newFolder();
    newFile("a.csv", "id,price\n1,2\n", folder);
    newFile("b.csv", "Price;ID;Note\n2,5;2;x\n", folder);
    newFile("c.jsonl", '{"Id":3,"note":"y"}\n', folder);
    newFile("empty.csv", "", folder);
    expect((await ingested(folder)).rows).toEqual([
      { id: 1, price: 2, note: null },
      { id: 2, price: 2.5, note: "x" },
      { id: 3, price: null, note: "y" },
    ]);
  });

  test("repeated, empty and awkward names all become columns", async () => {
    const { rows } = await ingested(newFile(`it's "a" [1]*.csv`, `a,A,,a_2,"x""; DROP*[",__shoal_line\n1,2,3,4,5,6\n`));
    expect(rows).toEqual([{ a: 1, a_3: 2, column_3: 3, a_2: 4, x_drop: 5, shoal_line: 6 }]);
  });

  test("a first row of data is not taken for a header, and years are not taken for data", async () => {
    const bare = await ingestedCsv("Lugo,1,2.5\nVigo,2,3\n");
    expect(bare.rows[0]).toEqual({ column_1: "Lugo", column_2: 1, column_3: 2.5 });
    expect(bare.run.warnings).toEqual([expect.stringContaining("--header")]);
    expect((await ingestedCsv("town,2019,2020\nLugo,7,5\n")).rows).toEqual([{ town: "Lugo", 2019: 7, 2020: 5 }]);
  });

  test("a row with empty cells is not taken for a title", async () => {
    expect((await ingestedCsv("name,,,\nAnn,a,b,c\nBob,d,e,f\n", { skipLines: 0 })).rows).toHaveLength(2);
    expect((await ingestedCsv("1,,,\n2,a,b,c\n3,d,e,f\n")).rows).toHaveLength(3);
  });

  test("flags override each guess", async () => {
    const content = Buffer.from("skip;this\n\xa4:1.234:03/04/2013\n", "latin1");
    const flags = { encoding: "iso-8859-15", delimiter: ":", header: false, skipLines: 1 };
    const { rows } = await ingestedCsv(content, { ...flags, decimal: "comma", dateOrder: "mdy" });
    expect(rows).toEqual([{ column_1: "€", column_2: 1234, column_3: "2013-03-04" }]);
  });

  test("a code page that shows only deep in a file is read, and counted", async () => {
    const content = Buffer.from(`id,name\n${lines(30_000, (id) => `${id},plain`)}30000,Coru\xf1a\n`, "latin1");
    const { rows, run } = await ingestedCsv(content, {}, { splitSize: 200_000 });
    expect(rows.at(-1)).toEqual({ id: 30_000, name: "Coruña" });
    expect(run.counters.read_in_fallback_encoding).toBe(1);
  });

  test("a damaged byte in UTF-8 is refused with its line", async () => {
    const content = Buffer.concat([Buffer.from("name\nJosé\nZoë\n"), Buffer.from("a\xffb\n", "latin1")]);
    await expect(ingestedCsv(content)).rejects.toThrow(/in\.csv, line 4: the text is not UTF-8/);
  });
});

test("a title of several lines is skipped, with a warning if the header could be data", async () => {
  const plain = await ingestedCsv("Report,Q1\nMade:,2024-01-01\n\nid,name,n\n1,a,2\n2,b,3\n");
  expect([plain.rows[0], plain.run.warnings]).toEqual([{ id: 1, name: "a", n: 2 }, []]);
  const { run } = await ingestedCsv("name,\nAnn,x\nBob,y\n");
  expect(run.warnings).toEqual([expect.stringContaining("--skip-lines 0")]);
});
