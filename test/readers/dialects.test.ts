import { describe, expect, test } from "vitest";
import { ingested, ingestedCsv, lines, type Params, valuesOf } from "../formats/support.js";
import { newFile, newFolder } from "../support/files.js";

const SPLIT = { splitSize: 1024 };
const SPARK_PART = "part-00000-5f1c0c1e-7a52-4d0b-9a55-0d2f6a1f3b77-c000.csv";

const NOTES = ['a 27" screen, black', "C:\\tmp\\new", "two\nlines", "x|y\tz", '"open', null, "", "ends\\", "\\N "];
const ROWS = Array.from({ length: 180 }, (_, id) => [id, NOTES[id % NOTES.length], id * 2]);
const table = (delimiter: string, note: (text: string | null) => string) =>
  lines(ROWS.length, (id) => [id, note(ROWS[id][1]), id * 2].join(delimiter));

const WRITERS = {
  Spark: table(",", (text) =>
    text === null ? "" : /^$|[",\n]/.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text,
  ),
  "PostgreSQL's text": table(
    "\t",
    (text) => text?.replaceAll("\\", "\\\\").replace("\n", "\\n").replace("\t", "\\t") ?? "\\N",
  ),
  "PostgreSQL's CSV": table(",", (text) =>
    text === null ? "" : /^$|[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text,
  ),
  MySQL: table("\t", (text) => text?.replace(/[\\\n\t]/g, "\\$&") ?? "\\N"),
  "MySQL, enclosed": table(",", (text) => (text === null ? "\\N" : `"${text.replace(/[\\\n"]/g, "\\$&")}"`)),
  Redshift: table("|", (text) => text?.replace(/[\\\n|]/g, "\\$&") ?? "\\N"),
};

describe("awkward text", () => {
  test.each(Object.entries(WRITERS))("comes back from %s, in any number of tasks", async (_, text) => {
    const { rows, run } = await ingestedCsv(text, { header: false }, SPLIT);
    expect([valuesOf(rows), run.warnings]).toEqual([ROWS, []]);
    expect(run.stages[0].tasks).toBeGreaterThan(1);
  });

  test("has its bad rows named by line", async () => {
    const line = WRITERS.MySQL.split("\n").length;
    await expect(ingestedCsv(`${WRITERS.MySQL}7\tshort\n`, {}, SPLIT)).rejects.toThrow(
      `line ${line}: 2 fields where 3`,
    );
  });
});

const PLAIN = [
  [1, "pear", 2.5],
  [22, "fig", 40],
];

test.each<[string, string, Params?]>([
  ["Ctrl-A", "1\x01pear\x012.5\n22\x01fig\x0140\n", { header: false }],
  ["single spaces", 'id name price\n1 "pear" 2.5\n22 fig 40\n'],
  ["padded columns", "  id   name  price\n   1   pear    2.5 \n  22    fig     40\n"],
  ["a rule under the header", "id  name  price\n--  ----  -----\n1   pear  2.5\n22  fig   40\n"],
  ["a section sign", "id§name§price\n1§pear§2.5\n22§fig§40\n", { delimiter: "§" }],
  ["two marks", "id~|name~|price\n1~|pear~|2.5\n22~|fig~|40", { delimiter: "~|" }],
  ["a code", "id\x1ename\x1eprice\n1\x1epear\x1e2.5\n22\x1efig\x1e40", { delimiter: "\\x1e" }],
  ["single quotes", "id,name,price\n1,'pear',2.5\n22,'fig',40\n", { quote: "'" }],
  ["comments", "# made, by, hand\n#\nid,name,price\n1,pear,2.5\n# a note\n22,fig,40\n# 2 rows\n"],
  ["sixty comments", `${lines(60, (n) => `# note; ${n}`)}id,name,price\n1,pear,2.5\n22,fig,40\n`],
  ["comments of another kind", "// top\nid,name,price\n1,pear,2.5\n//9,x,1\n22,fig,40\n", { comment: "//" }],
  ["a header that starts with #", "#,name,price\n1,pear,2.5\n22,fig,40\n"],
  [
    "a log's header",
    "#Version: 1.0\n#Fields: id name price\n1 pear 2.5\n#Date: a b\n#Fields: id name price\n22 fig 40\n",
  ],
  [
    "joined parts",
    '\ufeffid,name,price\n1,pear,2.5\nid,name,price\r\n\ufeffid,name,price\n"id","name","price"\n22,fig,40\n',
  ],
])("a file with %s is read", async (_, text, params) => {
  const { rows, run } = await ingestedCsv(text, params);
  expect([valuesOf(rows), run.warnings]).toEqual([PLAIN, []]);
});

test("columns of a fixed width keep their spaces and gaps, across tasks", async () => {
  const towns = ["A Coruña", "", "San Vicente do Mar"];
  const text = `  id  town                n\n${lines(150, (id) => `${String(id).padStart(4)}  ${towns[id % 3].padEnd(18)}  ${id % 7}`)}`;
  const { rows } = await ingestedCsv(text, {}, SPLIT);
  expect(rows).toEqual(Array.from({ length: 150 }, (_, id) => ({ id, town: towns[id % 3] || null, n: id % 7 })));
});

test("a log's dash is null, and fields that change are refused", async () => {
  const log = '#Fields: sc-bytes cs(Agent)\n512\t"x\n-\t-\n';
  expect((await ingestedCsv(log)).rows).toEqual([
    { sc_bytes: 512, cs_agent: '"x' },
    { sc_bytes: null, cs_agent: null },
  ]);
  await expect(ingestedCsv(`${log}#Fields: cs(Agent) sc-bytes\n`)).rejects.toThrow("line 4: its fields change");
});

test("repeated headers are counted in every task, and one in another order is refused", async () => {
  const { rows, run } = await ingestedCsv(
    lines(600, (n) => (n % 50 ? `${n},x` : "n,a")),
    {},
    SPLIT,
  );
  expect([rows.length, run.counters.repeated_headers]).toEqual([588, 11]);
  await expect(ingestedCsv("n,a\n1,x\na,n\ny,2\n")).rejects.toThrow("a second header");
});

test("what only looks like another dialect is read as it is", async () => {
  const same = async (text: string, expected: unknown[][]) => {
    const { rows, run } = await ingestedCsv(text);
    expect([valuesOf(rows), run.warnings]).toEqual([expected, []]);
  };
  await same('id,path\n1,"C:\\a, b\\"\n2,C:\\temp\\new\n3,\\\\host\\share\n', [
    [1, "C:\\a, b\\"],
    [2, "C:\\temp\\new"],
    [3, "\\\\host\\share"],
  ]);
  await same('id,json\n1,"{""a"":""x\\""y\\n""}"\n', [[1, '{"a":"x\\"y\\n"}']]);
  await same("colour,n\n#fff,1\nred,2\n", [
    ["#fff", 1],
    ["red", 2],
  ]);
  await same('id\tnote\n1\t"a\tb"\n2\t"c\nd"\n', [
    [1, "a\tb"],
    [2, "c\nd"],
  ]);
  await same("name\nAnn Lee\nname\n", [["Ann Lee"], ["name"]]);
  await same("seen at\n2024-03-25 14:30:00\n", [["2024-03-25 14:30:00"]]);
});

describe("a dialect that shows only deep in a file", () => {
  const deep = (delimiter: string, last: string) =>
    `id,note,n\n${lines(300, (id) => `${id},${"x".repeat(1000)},1`)}`.replaceAll(",", delimiter) + last;

  test.each<[string, string, Params, string]>([
    [",", '300,"say \\"hi\\"",1\n', { escape: "in-quotes" }, 'say "hi"'],
    [",", '300,"27\\"",1\n', { escape: "in-quotes" }, '27"'],
    ["|", "300|a\\|b|1\n", { escape: "backslash" }, "a|b"],
    ["\t", '300\t"Weird" Al\t1\n', { quote: "none" }, '"Weird" Al'],
    ["\t", '299\t"a\t1\n300\tb"\t1\n', { quote: "none" }, 'b"'],
  ])("names the flag that reads it, and does not advise skipping: %j %j", async (delimiter, last, flags, note) => {
    const { message } = await ingestedCsv(deep(delimiter, last)).catch((error) => error);
    expect(message).toMatch(new RegExp(`line 302: .*--${Object.entries(flags)[0].join(" ")}`));
    expect(message).not.toContain("--on-bad-row");
    expect((await ingestedCsv(deep(delimiter, last), flags)).rows.at(-1).note).toBe(note);
  });

  test("gets a warning if it changes values but no widths", async () => {
    const { run } = await ingestedCsv(deep("\t", "300\ta\\nb\t1\n"));
    expect(run.warnings).toEqual([expect.stringContaining("--escape backslash")]);
  });

  test("needs no flag for \\N, or in a file that Spark named", async () => {
    expect((await ingestedCsv(deep(",", "300,\\N,\\N\n"))).rows.at(-1)).toEqual({ id: 300, note: null, n: null });
    const { rows } = await ingested(newFile(SPARK_PART, deep(",", '300,"a\\\\b, \\"c",1\n')));
    expect(rows.at(-1).note).toBe('a\\b, "c');
  });
});

test.each([
  ["id:name\n1:a\n2:b\n", "--delimiter ':'"],
  ['"id,name"\n"1,a"\n', "--delimiter ','"],
  ["first last\nAnn Lee\nBo Li\n", "--delimiter space"],
  ["id\tpath\n1\ta\\\\b\n", "--escape backslash"],
  ['id\ttitle\tn\n1\t"Open\t5\n2\t12"\t6\n', "--quote"],
  ["id,a,b\n1,\\N,\n2,x,y\n", "--null '\\N'"],
  ["fig,fruit\npear,fruit\n", "--no-header"],
  ["item,n\na,1\nb,2\nTotal,3\n", "--comment 'Total'"],
  ["id,n\n1,(7.25)\n2,(1.5)\n3,4\n", "negative"],
  ["Home Street Address\n12 High Street\n7 Mill Lane\n", "--delimiter ,"],
  ["id,a\n1,\\N\n2,\\d\n", "--null"],
  ["id,name\n1,JosÃ©\n", "garbled"],
  ["id,phone\n1,600 123 456\n2,981 000 111\n", "--schema"],
])("%j is not read in silence", async (text, advice) => {
  expect((await ingestedCsv(text)).run.warnings).toEqual([expect.stringContaining(advice)]);
});

test("MySQL leaves a CR as it is", async () => {
  const { rows } = await ingestedCsv(
    lines(200, (id) => `${id}\t${id % 2 ? "\\N" : "x"}\t${id % 3 ? "a\rb" : "a\r\\\nb"}`),
    {},
    SPLIT,
  );
  expect(rows.map((row) => row.column_3)).toEqual(rows.map((_, id) => (id % 3 ? "a\rb" : "a\r\nb")));
  expect(rows).toHaveLength(200);
});

test("a comma in each line of a log does not part it", async () => {
  const { rows } = await ingestedCsv(
    lines(3, (n) => `h2 2024-03-25T14:30:0${n}Z app 0.5 200 ${n} "GET /a,b" "A (K, like G)" -`),
  );
  expect(valuesOf(rows)[0].slice(4)).toEqual([200, 0, "GET /a,b", "A (K, like G)", "-"]);
});

test("a line that starts with # and may be a row is not dropped", async () => {
  expect((await ingestedCsv("# of things\n#1 fan\nhello\n")).rows).toHaveLength(2);
  await expect(ingestedCsv("a,b,c\nA1,x,y\n#12,x\nA3,x,y\n")).rejects.toThrow(/line 3: .*--comment/);
});

test("whole numbers may have spaces between their thousands", async () => {
  const { rows } = await ingestedCsv("a;b\n3;12 000\n1\u00a0500;1 250 000\n");
  expect(valuesOf(rows)).toEqual([
    [3, 12_000],
    [1500, 1_250_000],
  ]);
});

describe("parts", () => {
  const partsOf = (...texts: string[]) => {
    const folder = newFolder();
    for (const [at, text] of texts.entries()) newFile(`part-0000${at}.csv`, text, folder);
    return folder;
  };

  test("take their names from the one that has a header", async () => {
    const { rows, run } = await ingested(partsOf("name,n\na,1\n", "b,2\n", "c,\nd,4\n"));
    expect(rows).toEqual([..."abcd"].map((name, at) => ({ name, n: at === 2 ? null : at + 1 })));
    expect(run.warnings).toEqual([]);
  });

  test("of a dump are read alike, though only one shows what it is", async () => {
    const { rows } = await ingested(partsOf("1\t\\N\n", "2\ta\\tb\n3\t\n"));
    expect(valuesOf(rows)).toEqual([
      [1, null],
      [2, "a\tb"],
      [3, ""],
    ]);
  });

  test("of text lose no row to a header that they lack", async () => {
    const folder = partsOf("town,land\nLugo,es\n", "Faro,pt\nNice,fr\n");
    const { rows, run } = await ingested(folder);
    expect([rows.length, run.warnings]).toEqual([4, [expect.stringContaining("--header-once")]]);
    expect((await ingested(folder, { headerOnce: true })).rows.map(({ town }) => town)).toEqual([
      "Faro",
      "Lugo",
      "Nice",
    ]);
  });

  test("of text that each have the header need no flag", async () => {
    const { rows, run } = await ingested(partsOf("town,land\nLugo,es\n", "town,land\nFaro,pt\n"));
    expect([rows.length, run.warnings]).toEqual([2, []]);
  });
});

test("nanoseconds that the sample missed are not cut as they are read", async () => {
  const text = `at,pad\n${lines(5000, (row) => `2024-01-01 00:00:00.${row === 310 ? "000000001" : "5"},${"x".repeat(1000)}`)}`;
  await expect(ingestedCsv(text)).rejects.toThrow(/line 312: column at: .*nanoseconds.*--scan-all/);
  const { run } = await ingestedCsv(text, { scanAll: true });
  expect(run.warnings).toEqual(["column at of table t: times were cut to microseconds"]);
});
