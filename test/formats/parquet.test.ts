import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { readFiles, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested } from "./support.js";

const parquetjs = createRequire(import.meta.url)("parquetjs-lite");

async function written(query: string, options = "") {
  const path = join(newFolder(), "in.parquet");
  await duckdb(`COPY (${query}) TO ${quoted(path)} (FORMAT parquet ${options})`);
  return path;
}

describe("Parquet", () => {
  test("from another writer, with no extension, joins a CSV file by column name", async () => {
    const folder = newFolder();
    const schema = new parquetjs.ParquetSchema({ "Full Name": { type: "UTF8" }, ID: { type: "INT32" } });
    const writer = await parquetjs.ParquetWriter.openFile(schema, join(folder, "part-0"));
    await writer.appendRow({ "Full Name": "José", ID: 1 });
    await writer.close();
    newFile("more.csv", "id,full_name\n2,Ann\n", folder);
    expect((await ingested(folder)).rows).toEqual([
      { id: 1, full_name: "José" },
      { id: 2, full_name: "Ann" },
    ]);
  });

  test("is fetched only for the row groups and columns that are needed", async () => {
    const path = await written(
      "SELECT range AS id, md5(range::VARCHAR) AS hash FROM range(100000)",
      ", ROW_GROUP_SIZE 10000",
    );
    const lake = newLake();
    const run = await lake.write(readFiles(path).where(sql`id BETWEEN 50000 AND 50001`).select("id").writeTable("t"));
    expect(await lake.query("FROM t ORDER BY id")).toEqual([{ id: 50000 }, { id: 50001 }]);
    expect(run.stages[0]?.bytesRead).toBeLessThan(readFileSync(path).length / 20);
  });

  test("is not rounded to fit a type", async () => {
    const schema = newFile("schema.json", '{"n":"int"}');
    expect((await ingested(await written("SELECT 2.0::DOUBLE AS n"), { schema })).rows).toEqual([{ n: 2 }]);
    await expect(ingested(await written("SELECT 2.5::DOUBLE AS n"), { schema })).rejects.toThrow(
      "in.parquet: column n: 2.5 does not fit INTEGER",
    );
  });

  const texts = async (paths: string[], params = {}) =>
    (await (await ingested(paths, params)).lake.query("SELECT v::VARCHAR AS v FROM t ORDER BY 1")).map(({ v }) => v);

  test.each([
    ["16777217::INTEGER", "1.5::FLOAT", ["1.5", "16777217.0"]],
    ["5::DECIMAL(38,0)", "1.49::DECIMAL(10,2)", ["1.49", "5.00"]],
    ["-1::BIGINT", "0.125::DECIMAL(4,3)", ["-1.000", "0.125"]],
    ["-1::BIGINT", "18446744073709551615::UBIGINT", ["-1", "18446744073709551615"]],
    ["16777217::BIGINT", "1.5::FLOAT", ["1.5", "16777217.0"]],
    ["[16777217]", "[1.5::FLOAT]", ["[1.5]", "[16777217.0]"]],
    ["{a: 1}", "{b: 2}", ["{'a': 1, 'b': NULL}", "{'a': NULL, 'b': 2}"]],
    ["{a: 1, b: 2}", "{b: 3.5}", ["{'a': 1, 'b': 2.0}", "{'a': NULL, 'b': 3.5}"]],
  ])("files of %s and %s keep both values", async (a, b, expected) => {
    expect(await texts([await written(`SELECT ${a} AS v`), await written(`SELECT ${b} AS v`)])).toEqual(expected);
  });

  test.each([
    ["9007199254740993", "2::DOUBLE", "bigint", ["2", "9007199254740993"]],
    ["[9007199254740993]", "[1.5::DOUBLE]", "string", ["[1.5]", "[9007199254740993]"]],
    ["[1]", "DATE '2024-01-01'", "string", ["2024-01-01", "[1]"]],
  ])("files of %s and %s are refused, until --schema says %s", async (a, b, type, expected) => {
    const paths = [await written(`SELECT ${a} AS v`), await written(`SELECT ${b} AS v`)];
    await expect(ingested(paths)).rejects.toThrow(new RegExp(`${paths[0]}.*--schema`));
    expect(await texts(paths, { schema: newFile("schema.json", `{"v":"${type}"}`) })).toEqual(expected);
  });

  test("doubles do not round the integers of a CSV file", async () => {
    const paths = [newFile("a.csv", "v\n9007199254740993\n"), await written("SELECT 1.5::DOUBLE AS v")];
    await expect(ingested(paths)).rejects.toThrow(/a\.csv: column v: 9007199254740993 does not fit DOUBLE.*--schema/);
    const schema = newFile("schema.json", '{"v":"decimal(20,1)"}');
    expect(await texts(paths, { schema })).toEqual(["1.5", "9007199254740993.0"]);
  });

  test("that is damaged inside is named", async () => {
    const path = newFile("bad.parquet", readFileSync(await written("FROM range(1000)")).fill(0xff, 4, 200));
    await expect(ingested(path)).rejects.toThrow(path);
  });
});
