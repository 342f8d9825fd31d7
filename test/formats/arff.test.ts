import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rows } from "shoal";
import { describe, expect, test } from "vitest";
import { exportTable } from "../../dist/lib/cli/commands/export.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested, lines } from "./support.js";

const HEADER = "@relation r\n@attribute x numeric\n@attribute kind {a,b}\n@data\n";

test("quoted names and values, comments, sparse rows, missing values and dates", async () => {
  const text = String.raw`% A comment, with 'an odd quote
@RELATION 'the weather'
@ATTRIBUTE 'Wind speed' REAL % in knots
@attribute "sky's look"	{ sunny, 'light rain', "a,b", '?', 01}
@attribute note string
@attribute 'Año' integer
@attribute seen date "yyyy-MM-dd HH:mm:ss"

@DATA
1.5, 'light rain', 'it\'s 50% "wet"\nand cold', 2020, '2020-01-02 03:04:05' % gusty
% between rows
2,"a,b",?,?,?
3	01	ñu	7	?
{0 4, 1 '?', 4 ?}
{2 'only {this}', 3 -1e2}, {1}
`;
  const { rows, types } = await ingested(newFile("w.arff", text));
  expect(Object.entries(types).join(" ")).toBe(
    "wind_speed,DOUBLE sky_s_look,VARCHAR note,VARCHAR ano,DOUBLE seen,TIMESTAMP",
  );
  expect(rows.map(Object.values)).toEqual([
    [0, "sunny", "only {this}", -100, null],
    [1.5, "light rain", 'it\'s 50% "wet"\nand cold', 2020, "2020-01-02 03:04:05"],
    [2, "a,b", null, null, null],
    [3, "01", "ñu", 7, null],
    [4, "?", null, 0, null],
  ]);
});

test("KEEL is told by its content, in UTF-16 too, and is read alike on any split", async () => {
  const header = "@relation r\n@attribute X integer [0, 999]\n@attribute Y real[-1.5,2]\n@attribute C{-1.0, 1.0}\n";
  const text = `${header}@inputs X, Y\n@output C\n@data\n${lines(300, (n) => `${n}, ${n % 7 ? 0.5 : "<null>"}, -1.0`)}`;
  const expected = Array.from({ length: 300 }, (_, x) => ({ x, y: x % 7 ? 0.5 : null, c: "-1.0" }));
  for (const content of [text.replaceAll("\n", "\r\n"), Buffer.from(`\ufeff${text}`, "utf16le")])
    expect((await ingested(newFile("k.dat", content), {}, { splitSize: 2048 })).rows).toEqual(expected);
});

test.each([
  [`${HEADER}1,a\n\n2\n`, "bad.arff, line 7: it has 1 value, and the header has 2 attributes"],
  [`${HEADER}1,c\n`, 'line 5: "c" is not one of the values of attribute kind'],
  [`${HEADER}1,a\nmany,b\n`, 'line 6: column x: "many" is not a number'],
  [`${HEADER}1,'a\n`, "line 5: a quote is not closed"],
  [`${HEADER}{1 a, 0 3}\n`, "line 5: the indexes of a sparse row must rise"],
  [`${HEADER}1,a,{3}\n`, "line 5: it has a weight other than 1"],
  ["@relation r\n@attribute bag relational\n", "bad.arff: line 2: a relational attribute"],
  ["@attribute x real\n@outputs y\n@data\n", 'line 2: no attribute is named "y"'],
  ["@relation r\n@attribute x real\n", "it has no @data line"],
])("%j is refused", async (text, message) => {
  await expect(ingested(newFile("bad.arff", text))).rejects.toThrow(message);
});

test("an export declares its text as nominal, and reads back as it was", async () => {
  const given = ["plain", "two words", "it's, {odd} %", "?", 'a\\b\n"c"', "ñ", null].map((text, n) => ({
    n: n === 0 ? null : n / 3,
    at: new Date(Date.UTC(2020, 0, 1, 2, 3, 4, n)),
    text,
  }));
  const lake = newLake();
  await lake.write(rows({ n: "double", at: "timestamp", text: "string" }, given).writeTable("t"));
  const out = join(newFolder(), "t.arff");
  await exportTable("t", { out, lake: lake.location });
  expect(readFileSync(out, "utf8")).toContain(
    String.raw`@attribute text {'?','a\\b\n"c"','it\'s, {odd} %','two words','ñ',plain}`,
  );
  expect((await ingested(out)).rows).toEqual(await lake.query("FROM t ORDER BY ALL"));
});

describe.skipIf(!hasShared)("real files", () => {
  test("KEEL's banana keeps its labels as written", async () => {
    const { lake } = await ingested(shared("data/selection/banana.dat"));
    expect(await lake.query("SELECT class, count(*)::INT AS n FROM t GROUP BY 1 ORDER BY 1")).toEqual([
      { class: "-1.0", n: 2924 },
      { class: "1.0", n: 2376 },
    ]);
  });
});
