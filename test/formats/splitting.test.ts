import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { readFiles } from "shoal";
import { describe, expect, test } from "vitest";
import { shoalJson } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested, lines } from "./support.js";

const PIECES = ['"', '""', ",", "\n", "\r\n", "\r", " ", "é", "€", "😀", "\\", "]", "}", '","', '"\n"', "word"];
const text = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 30, size: "max" })
  .map((splits) => `t${splits.join("")}`);
const table = fc
  .array(fc.tuple(text, text), { minLength: 70, maxLength: 90 })
  .map((pairs) => pairs.map(([a, b], id) => ({ id, a, b })));

type Rows = { id: number; a: string; b: string }[];

const quoted = (value: string) => (/[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
const asCsv = (rows: Rows, end: string) =>
  ["id,a,b", ...rows.map(({ id, a, b }) => `${id},${quoted(a)},${quoted(b)}`)].join(end);

const WRITERS: Record<string, (rows: Rows, end: string) => string | Buffer> = {
  "in.csv": asCsv,
  "in.csv.gz": (rows, end) => gzipSync(asCsv(rows, end)),
  "utf16.csv": (rows, end) => Buffer.from(`\ufeff${asCsv(rows, end)}`, "utf16le"),
  "in.jsonl": (rows, end) => rows.map((row) => JSON.stringify(row)).join(end),
  "in.json": (rows, end) => JSON.stringify(rows, null, 1).replaceAll("\n", end),
};

describe("the split size never changes the rows", () => {
  test.each(Object.entries(WRITERS))("of %s", async (name, write) => {
    const cases = [table, fc.constantFrom("\n", "\r\n", "\r"), fc.integer({ min: 1024, max: 1400 })] as const;
    const property = fc.asyncProperty(...cases, async (expected, end, splitSize) => {
      const { rows, run } = await ingested(newFile(name, write(expected, end)), {}, { splitSize });
      expect(rows).toEqual(expected);
      expect(Math.max(...run.stages.map((stage) => stage.tasks))).toBeGreaterThan(1);
    });
    await fc.assert(property, { seed: 5, numRuns: name === "in.csv" ? 6 : 1, endOnFailure: true });
  });
});

describe("bad rows", () => {
  // Row 150 starts on line 304, and row 170 on line 343.
  const bad: Record<number, string> = { 150: "150", 170: 'x,"a\nb"' };
  const csv = `Title\n\nid,note\n${lines(200, (id) => bad[id] ?? `${id},"two\nlines"`)}`;
  const schema = newFile("schema.json", '{"id":"int"}');

  test.each([
    ["in.csv", csv],
    ["in.csv.gz", gzipSync(csv)],
  ])("of %s are named by line, and can be set aside", async (name, content) => {
    const path = newFile(name, content);
    await expect(ingested(path, {}, { splitSize: 1024 })).rejects.toThrow(`${path}, line 304: 1 field where 2`);

    const { run, lake, rows } = await ingested(path, { schema, onBadRow: "skip" }, { splitSize: 1024 });
    expect([rows.length, run.counters]).toEqual([198, { read: 200, malformed: 2 }]);
    expect(await shoalJson(["status", run.runId, "--rejects", "--lake", lake.location])).toMatchObject([
      { file: path, line: 304, row: { text: "150" } },
      { file: path, line: 343, row: { text: "x,a\nb", problem: expect.stringContaining("column id") } },
    ]);
  });

  test("of JSON Lines do not take their neighbours with them", async () => {
    const path = newFile("in.jsonl", '{"a":1}\n{"a":"open\n\n[2]\n{"a":3 4}\n{"a":5}');
    await expect(ingested(path)).rejects.toThrow("line 2: it is not valid JSON");
    const { rows, run } = await ingested(path, { onBadRow: "skip" });
    expect([rows, run.counters.malformed]).toEqual([[{ a: 1 }, { a: 5 }], 3]);
  });
});

test("a job can have names as they are written, and each row's place", async () => {
  const folder = newFolder();
  newFile("a.csv", `1.5S,1.5 S\n${lines(600, (n) => `${n},0`)}`, folder);
  newFile("b.csv", "1.5 S,1.5S\n7,-1\n", folder);
  const lake = newLake();
  const read = readFiles(folder, { plainNames: false, orderColumn: "place" });
  await lake.write(read.select("place", { a: "1.5S", b: "1.5 S" }).writeTable("t"), { splitSize: 1024 });
  expect(await lake.query("SELECT list(a::INTEGER ORDER BY place) AS a FROM t GROUP BY b ORDER BY b")).toEqual([
    { a: [...Array(600).keys()] },
    { a: [-1] },
  ]);
});
