import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { readCsv, readJsonRecords } from "shoal";
import { describe, expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested, lines, tar, tarGz, zip } from "./support.js";

const NUMBERS = `n\n${lines(3000, String)}`;
/** What `zstd` 1.5 makes of "n\n" and forty lines of "12345". */
const ZSTD = Buffer.from("28b52ffd0458750000386e0a31323334350100e850c508586bd3b2", "hex");

const flipped = (bytes: Buffer, at: number) =>
  Buffer.from(bytes.map((byte, index) => (index === at ? byte ^ 1 : byte)));
const half = (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1);

describe("paths", () => {
  const folder = newFolder();
  const files = { "a.csv": 1, "[a].csv": 2, "b (1).txt": 3, "deep/er/c.csv": 4, "__MACOSX/d.csv": 5 };
  for (const [name, n] of Object.entries(files)) newFile(name, `n\n${n}\n`, folder);
  for (const name of ["_SUCCESS", ".DS_Store"]) newFile(name, "\0", folder);

  test.each([
    ["", [1, 2, 3, 4]],
    ["*.csv", [1, 2]],
    ["**/*.csv", [1, 2, 4]],
    ["[a].csv", [2]],
    ["* (1).*", [3]],
    ["de*", [4]],
  ])("%j finds its files", async (pattern, expected) => {
    expect((await ingested(join(folder, pattern))).rows.map((row) => row.n)).toEqual(expected);
  });

  test("a glob that matches nothing is refused", async () => {
    await expect(ingested(join(folder, "*.json"))).rejects.toThrow("matches no files");
  });
});

describe("archives", () => {
  const entries = { "a.csv": "n\n1\n", "in/b.json.gz": gzipSync('[{"n":2}]'), "__MACOSX/._a.csv": "\0" };

  test.each([
    ["in.zip", () => zip(entries)],
    ["in.tar.gz", () => tarGz(entries)],
    ["no extension", () => tar(entries)],
  ])("%s gives the rows of its entries", async (name, make) => {
    expect((await ingested(newFile(name, await make()))).rows).toEqual([{ n: 1 }, { n: 2 }]);
  });

  test("zstd is read", async () => {
    expect((await ingested(newFile("in.csv.zst", ZSTD))).rows).toEqual(Array(40).fill({ n: 12345 }));
  });

  test("a thousand small entries make one task and one file, and each row knows its entry", async () => {
    const many = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.json`, `[{"n":${n}}]`]));
    const path = newFile("in.tar.gz", await tarGz({ ...many, "list.csv": Buffer.from("A Coru\xf1a;1\n", "latin1") }));
    const lake = newLake();
    const run = await lake.write(readJsonRecords(path, { only: "json" }).writeTable("records"));
    expect(run).toMatchObject({ stages: [{ tasks: 1 }], outputs: [{ rows: 1000, files: 1 }] });
    const traced =
      "SELECT count(*) AS rows, modified FROM records WHERE parse_filename(file, true) = (record->>'n') GROUP BY 2";
    expect(await lake.query(traced)).toEqual([{ rows: 1000, modified: "2020-02-03 04:05:06" }]);

    await lake.write(readCsv(path, { only: "csv", columns: { town: "string", id: "int" } }).writeTable("towns"));
    expect(await lake.query("FROM towns")).toEqual([{ town: "A Coruña", id: 1 }]);
  });

  test("an entry is read, or refused by name, behind megabytes that are for another reader", async () => {
    const others = { "a.json": " ".repeat(5_000_000), "b.json": "[]" };
    const lake = newLake();
    const read = async (list: string) => {
      const path = newFile("in.tar.gz", await tarGz({ ...others, "list.csv": list }));
      const columns = { town: "string", id: "string" } as const;
      return lake.write(readCsv(path, { only: "csv", columns, header: false }).writeTable("towns"));
    };
    await read("Lugo,1\n");
    expect(await lake.query("FROM towns")).toEqual([{ town: "Lugo", id: "1" }]);
    await expect(read("Lugo,1,2\n")).rejects.toThrow("list.csv");
  });

  test("an entry's name is never a path", async () => {
    const outside = join(newFolder(), "escaped.csv");
    const archive = await tarGz({ [outside]: "n\n1\n", [`../../..${outside}`]: "n\n2\n" });
    expect((await ingested(newFile("in.tar.gz", archive))).rows).toEqual([{ n: 1 }, { n: 2 }]);
    expect(existsSync(outside)).toBe(false);
  });
});

describe("a damaged file fails the run by name, even if bad rows are skipped", () => {
  test.each<[string, () => Buffer | string | Promise<Buffer>]>([
    ["cut.csv.gz", () => half(gzipSync(NUMBERS))],
    ["flipped.csv.gz", () => flipped(gzipSync(NUMBERS), gzipSync(NUMBERS).length - 6)],
    ["empty.csv.gz", () => ""],
    ["cut.csv.zst", () => ZSTD.subarray(0, -5)],
    ["flipped.csv.zst", () => flipped(ZSTD, ZSTD.indexOf("345"))],
    ["cut.zip", async () => half(await zip({ "a.csv": NUMBERS }))],
    ["flipped.zip", async () => flipped(await zip({ "a.csv": NUMBERS }, false), 5000)],
    ["cut.tar.gz", async () => half(await tarGz({ "a.csv": NUMBERS }))],
    ["cut.tar", async () => (await tar({ "a.csv": "n\n1\n", "b.csv": "n\n2\n" })).subarray(0, 1024)],
    ["cut.json", () => '[{"n":1},{"n":2}'],
    ["cut.csv", () => 'n,note\n1,"open'],
    ["cut.parquet", () => "PAR1\x15"],
    ["page.json", () => "<html>Too many requests</html>"],
    ["picture.png", () => Buffer.from("89504e470d0a1a0a0000000d", "hex")],
  ])("%s", async (name, make) => {
    const [path, lake] = [newFile(name, await make()), newLake()];
    await expect(ingested(path, { onBadRow: "skip" }, {}, lake)).rejects.toThrow(path);
    expect(await lake.tables()).toEqual([]);
  });
});

describe("limits", () => {
  test.each([
    ["long.csv", () => `a,b\n1,${"x".repeat(5_000_000)}\n`, "is longer than the limit of 4 MB"],
    ["long.json", () => `[{"a":"${"x".repeat(5_000_000)}"}]`, "longer than the limit of 4 MB"],
    ["wide.csv", () => `${"a,".repeat(5000)}a\n`, "more than the limit of 4,096"],
    ["deep.json", () => `{"a":${"[".repeat(100_000)}`, "deeper than the limit of 200"],
    [
      "bomb.json.gz",
      () => Buffer.concat(Array(300).fill(gzipSync(Buffer.alloc(2 ** 20, " ")))),
      "unpacks to more than 256 MB",
    ],
  ])("%s is refused", async (name, make, problem) => {
    await expect(ingested(newFile(name, make()))).rejects.toThrow(problem);
  });
});

test("partition values come back right, lie where Hive puts them, and are read from there", async () => {
  const keys = [null, "", "NULL", "a/b", "..", "Año 50%"];
  const records = keys.map((key, id) => ({ id, key }));
  const { lake, rows } = await ingested(newFile("in.json", JSON.stringify(records)), { partitionBy: ["Key"] });
  expect(rows).toEqual(records);
  const table = join(lake.location, "tables", "t");
  const folders = ["..", "Año 50%25", "NULL", "__HIVE_DEFAULT_PARTITION__", "a%2Fb"];
  expect(readdirSync(table).sort()).toEqual(folders.map((folder) => `key=${folder}`));
  // Hive has one folder for null and the empty text.
  expect((await ingested(table)).rows).toEqual(records.map(({ id, key }) => ({ id, key: key || null })));
});

test("Hive folders of text files give typed columns", async () => {
  const folder = newFolder();
  newFile("year=2023/month=01/a.csv", "n\n1\n", folder);
  newFile("year=2024/month=12/a.csv", "n\n2\n", folder);
  expect((await ingested(folder)).rows).toEqual([
    { n: 1, year: 2023, month: "01" },
    { n: 2, year: 2024, month: "12" },
  ]);
  expect((await ingested(folder, { folderColumns: false })).rows).toEqual([{ n: 1 }, { n: 2 }]);
});
