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

  test("that is damaged inside is named", async () => {
    const path = newFile("bad.parquet", readFileSync(await written("FROM range(1000)")).fill(0xff, 4, 200));
    await expect(ingested(path)).rejects.toThrow(path);
  });
});
