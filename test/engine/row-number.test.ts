import { gzipSync } from "node:zlib";
import { range, readFiles, sql, table } from "shoal";
import { expect, test } from "vitest";
import { lines, zip } from "../formats/support.js";
import { duckdb } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const csv = (from: number, count: number) => `id,note\n${lines(count, (n) => `${from + n},"two\nlines"\n`)}`;
const MISNUMBERED = "SELECT count(*)::INT AS rows, count_if(id <> n)::INT AS wrong FROM numbered";

test("rows are numbered through files of any kind, in the order given, on any split", async () => {
  const folder = newFolder();
  const parquet = newFile("b.parquet", "", folder);
  await duckdb(
    `COPY (SELECT range AS id, md5(range::TEXT) AS note FROM range(300, 6500)) TO '${parquet}' (ROW_GROUP_SIZE 2048)`,
  );
  const entries = { "1.csv": csv(6500, 50), "2.jsonl": lines(50, (n) => `{"id":${6550 + n}}`), "3.csv": csv(6600, 50) };
  const input = [
    newFile("z.csv", csv(0, 300), folder),
    parquet,
    newFile("a.zip", await zip(entries), folder),
    newFile("c.csv.gz", gzipSync(csv(6650, 350)), folder),
  ];
  const lake = newLake();
  for (const options of [{}, { splitSize: 2048 }]) {
    const numbered = readFiles(input).withRowNumber("n");
    await lake.write([numbered.writeTable("numbered"), numbered.where(sql`id = 6400`).writeTable("one")], options);
    expect(await lake.query(MISNUMBERED)).toEqual([{ rows: 7000, wrong: 0 }]);
    expect(await lake.query("SELECT n::INT AS n FROM one")).toEqual([{ n: 6400 }]);
  }
});

test("a table's rows are numbered in its order, and other rows are refused", async () => {
  const lake = newLake();
  await lake.write(range("id", 1000).repartition().orderBy("id").writeTable("t"), { partitions: 3 });
  await lake.write(table("t").withRowNumber("n").writeTable("numbered"), { splitSize: 1024 });
  expect(await lake.query(MISNUMBERED)).toEqual([{ rows: 1000, wrong: 0 }]);
  await expect(lake.write(table("t").distinct().withRowNumber("n").writeTable("x"))).rejects.toThrow("straight after");
  await expect(lake.write(table("t").withRowNumber("ID").writeTable("x"))).rejects.toThrow('the name "ID"');
});
