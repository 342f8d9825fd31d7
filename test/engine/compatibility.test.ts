import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { range, readParquet, sql } from "shoal";
import { expect, test } from "vitest";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const require = createRequire(import.meta.url);
const parquetjs = require("parquetjs-lite");
// It applies a unary plus to a BigInt here, and so cannot read a timestamp even from its own files.
require("parquetjs-lite/lib/types").PARQUET_LOGICAL_TYPES.TIMESTAMP_MILLIS.fromPrimitive = (value: bigint) =>
  new Date(Number(value));

test("parquetjs-lite reads a table that Shoal wrote in milliseconds", async () => {
  const lake = newLake();
  const rows = range("id", 3000).select({
    id: sql`id::INTEGER`,
    name: sql`if(id % 7 = 0, NULL, 'año ' || id % 10)`,
    fare: sql`id / 4`,
    paid: sql`id % 2 = 0`,
    moment: sql`TIMESTAMP '2013-01-01' + to_milliseconds(id)`,
    part: sql`'only'`,
  });
  await lake.write(rows.writeTable("t", { partitionBy: ["part"], timestamps: "ms" }));
  const [key] = await lake.objects("tables/t/");
  const path = join(newFolder(), "copy.parquet");
  writeFileSync(path, await lake.object(`tables/t/${key}`));

  const reader = await parquetjs.ParquetReader.openFile(path);
  const cursor = reader.getCursor();
  const read = [];
  for (let row = await cursor.next(); row; row = await cursor.next()) read.push({ ...row, name: row.name ?? null });
  await reader.close();
  expect(read).toEqual(
    Array.from({ length: 3000 }, (_, id) => ({
      id,
      name: id % 7 === 0 ? null : `año ${id % 10}`,
      fare: id / 4,
      paid: id % 2 === 0,
      moment: new Date(Date.UTC(2013, 0, 1) + id),
    })),
  );
  const kinds = await duckdb(
    `SELECT DISTINCT compression, unnest(split(encodings, ', ')) AS encoding FROM parquet_metadata(${quoted(path)})`,
  );
  expect(kinds.map(({ compression, encoding }) => `${compression} ${encoding}`).sort()).toEqual([
    "SNAPPY PLAIN",
    "SNAPPY PLAIN_DICTIONARY",
  ]);
});

test("Shoal reads a file that parquetjs-lite wrote, a few row groups to a task", async () => {
  const path = join(newFolder(), "theirs.parquet");
  const schema = new parquetjs.ParquetSchema({
    id: { type: "INT32" },
    name: { type: "UTF8", optional: true, compression: "GZIP" },
    fare: { type: "DOUBLE", compression: "SNAPPY" },
    moment: { type: "TIMESTAMP_MILLIS" },
  });
  const rows = Array.from({ length: 6000 }, (_, id) => ({ id, name: id % 3 === 0 ? null : `ñ${id}`, fare: id / 8 }));
  const writer = await parquetjs.ParquetWriter.openFile(schema, path, { rowGroupSize: 500 });
  for (const { name, ...row } of rows)
    await writer.appendRow({ ...row, name: name ?? undefined, moment: new Date(1000 * (row.id + 1)) });
  await writer.close();

  const lake = newLake();
  const checked = readParquet(path).where(sql`id >= 1250 AND epoch(moment) = id + 1`).drop("moment");
  const { stages } = await lake.write(checked.writeTable("t"), { splitSize: 32 * 1024 });
  expect(stages[0]?.tasks).toBeGreaterThan(2);
  expect(await lake.query("FROM t ORDER BY id")).toEqual(rows.slice(1250));
});

test("Zstandard is used on request, also for the files that an upsert writes again", async () => {
  const lake = newLake();
  const rows = (count: number, version: number) => range("id", count).withColumns({ version: sql`${version}` });
  await lake.write(rows(100, 1).writeTable("t"));
  await lake.write(rows(10, 2).writeTable("t", { mode: "upsert", key: ["id"], compression: "zstd" }));

  const folder = newFolder();
  for (const key of await lake.objects("tables/t/"))
    writeFileSync(join(folder, key), await lake.object(`tables/t/${key}`));
  const files = quoted(join(folder, "*"));
  expect(await duckdb(`SELECT DISTINCT compression FROM parquet_metadata(${files})`)).toEqual([
    { compression: "ZSTD" },
  ]);
  expect(
    await duckdb(`SELECT count(*)::INTEGER AS rows, sum(version)::INTEGER AS total FROM read_parquet(${files})`),
  ).toEqual([{ rows: 100, total: 110 }]);
  expect(() => rows(1, 1).writeTable("t", { compression: "brotli" as "zstd" })).toThrow(/snappy.*zstd/);
});
