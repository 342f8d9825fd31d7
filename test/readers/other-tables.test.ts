import { join } from "node:path";
import { readParquet } from "shoal";
import { expect, test } from "vitest";
import { ingested } from "../formats/support.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const root = newFolder();
const DATA = [
  "delta/day=1/a.parquet",
  "hudi/day=1/a.parquet",
  "iceberg/data/day=1/a.parquet",
  "copied/data/00000-0-5f1c0c1e-7a52-4d0b-9a55-0d2f6a1f3b77-00001.parquet",
  "plain/data/day=1/a.parquet",
];
const LOGS = [
  "delta/_delta_log/00000000000000000000.json",
  "hudi/.hoodie/hoodie.properties",
  "iceberg/metadata/v1.metadata.json",
];
for (const name of DATA) await duckdb(`COPY (SELECT 1 AS n) TO ${quoted(newFile(name, "", root))}`);
for (const name of [...LOGS, "plain/metadata/notes.txt"]) newFile(name, "{}", root);

test.each([
  ["delta", "delta is a Delta"],
  ["delta/day=1", "delta is a Delta"],
  ["delta/day=1/a.parquet", "delta is a Delta"],
  ["delta/**/*.parquet", "delta is a Delta"],
  ["hudi", "hudi is a Hudi"],
  ["hudi/day=1/*.parquet", "hudi is a Hudi"],
  ["iceberg", "iceberg is an Iceberg"],
  ["iceberg/data", "iceberg is an Iceberg"],
  ["iceberg/data/day=1", "iceberg is an Iceberg"],
  ["copied/data", "copied is an Iceberg"],
  ["", "delta is a Delta"],
])("%j is refused, and not read as plain Parquet", async (path, said) => {
  await expect(ingested(join(root, path))).rejects.toThrow(`${said} table`);
  await expect(newLake().write(readParquet(join(root, path)).writeTable("t"))).rejects.toThrow(`${said} table`);
});

test.each(["plain/data", "p*/data"])("%j, beside such tables, is read", async (path) => {
  expect((await ingested(join(root, path))).rows).toEqual([{ n: 1, day: 1 }]);
});
