import { join } from "node:path";
import { range, readCsv, readFiles, readParquet, readVector, sql, table } from "shoal";
import { describe, expect, test } from "vitest";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested, lines } from "./support.js";

type Row = Record<string, number>;

/** A file of one row. */
async function fileOf(name: string, row: Row, folder = newFolder()) {
  const [names, values] = [Object.keys(row), Object.values(row)];
  if (name.endsWith(".csv")) return newFile(name, `${names}\n${values}\n`, folder);
  if (name.endsWith(".jsonl")) return newFile(name, JSON.stringify(row), folder);
  if (name.endsWith(".arff"))
    return newFile(
      name,
      `@relation r\n${lines(names.length, (at) => `@attribute '${names[at]}' numeric`)}@data\n${values}\n`,
      folder,
    );
  await duckdb(`COPY (SELECT ${names.map((own) => `${row[own]} AS "${own}"`)}) TO ${quoted(join(folder, name))}`);
  return join(folder, name);
}

const FORMATS = ["csv", "jsonl", "arff", "parquet"];
const PRICES: Row[] = [
  { id: 1, "price $": 10, "price €": 11 },
  { id: 2, "price €": 21, "price $": 20 },
  { ID: 3, "Price (€)": 31 },
];
const MATCHED = [
  { id: 1, price: 10, price_2: 11 },
  { id: 2, price: 20, price_2: 21 },
  { id: 3, price: null, price_2: 31 },
];

describe("columns whose plain names clash are matched by their original names", () => {
  test.each([...FORMATS.map((format) => [format, format, format]), ["csv", "parquet", "jsonl"]])(
    "across files and appends: %s, %s, %s",
    async (...formats) => {
      const files = await Promise.all(PRICES.map((row, at) => fileOf(`${at}.${formats[at]}`, row)));
      expect((await ingested(files)).rows).toEqual(MATCHED);
      const lake = newLake();
      for (const file of files) await ingested(file, { mode: "append" }, {}, lake);
      expect(await lake.query("FROM t ORDER BY id")).toEqual(MATCHED);
    },
  );

  test("across layers of features", async () => {
    const files = PRICES.map((properties, at) =>
      newFile(`${at}.geojson`, JSON.stringify({ type: "Feature", geometry: null, properties })),
    );
    const lake = newLake();
    await lake.write(readVector(files).drop("geometry").writeTable("t"));
    expect(await lake.query("FROM t ORDER BY id")).toEqual(MATCHED);
  });

  test("across records, also where only case tells them apart", async () => {
    const records = '{"id":1,"a":1}\n{"id":2,"A":2,"n %":3}\n{"id":3,"A":4,"a":5,"n":6,"n":7}\n';
    expect((await ingested(newFile("in.jsonl", records))).rows).toEqual([
      { id: 1, a: 1, a_2: null, n: null, n_2: null, n_3: null },
      { id: 2, a: null, a_2: 2, n: 3, n_2: null, n_3: null },
      { id: 3, a: 5, a_2: 4, n: null, n_2: 6, n_3: 7 },
    ]);
  });

  test("with a warning where they never meet, and after the table is rewritten from itself", async () => {
    const { lake } = await ingested(await fileOf("a.csv", { id: 1, growth: 10 }));
    await lake.write(table("t").where(sql`id > 0`).writeTable("t"));
    const { run, rows } = await ingested(await fileOf("b.csv", { id: 2, "growth %": 5 }), { mode: "append" }, {}, lake);
    expect(run.warnings).toEqual(['"growth %" is read as column growth_2, since column growth is "growth"']);
    expect(rows).toEqual([
      { id: 1, growth: 10, growth_2: null },
      { id: 2, growth: null, growth_2: 5 },
    ]);
  });

  test("in jobs: their own columns, declared ones, and those of readers that know nothing of the table", async () => {
    const lake = newLake();
    const own = range("i", 1).select({ id: sql`1::BIGINT`, "price $": sql`10::BIGINT`, "price €": sql`11::BIGINT` });
    await lake.write(own.writeTable("t"));
    const columns = { id: "int", "price €": "int", "price $": "int" } as const;
    await lake.write(readCsv(await fileOf("a.csv", PRICES[1]), { columns }).writeTable("t", { mode: "append" }));
    await lake.write(readFiles(await fileOf("b.csv", PRICES[2])).writeTable("t", { mode: "upsert", key: ["id"] }));
    expect(await lake.query("FROM t ORDER BY id")).toEqual(MATCHED);
  });

  test.each(["csv", "parquet"])("in --schema, for %s", async (format) => {
    const schema = newFile("schema.json", '{"price €": "string"}');
    const { rows } = await ingested(await fileOf(`a.${format}`, PRICES[0]), { schema });
    expect(rows).toEqual([{ id: 1, price: 10, price_2: "11" }]);
  });

  test("or make a bad row, if the sample did not have them together", async () => {
    const filler = lines(60_000, (n) => `{"Name":"${String(n).padStart(70, "x")}"}`);
    const file = newFile("in.jsonl", `${filler}{"Name":"a","name":"b"}\n${filler}`);
    await expect(ingested(file)).rejects.toThrow('line 60001: column name is given as both "Name" and "name"');
  });
});

describe("a column may have a name that DuckDB or Shoal has a use for", () => {
  const theirs = ["rowid", "filename", "file_row_number", "file_index", "column0", "text0", "json", "line"];
  const ours = ["__shoal_line", "__shoal_source", "__place", "__file_order"];
  const rowOf = (names: string[], first: number) => Object.fromEntries(names.map((name, at) => [name, first + at]));

  test.each(FORMATS)("in %s", async (format) => {
    const files = [100, 0].map((first) => fileOf(`${first}.${format}`, rowOf([...theirs, ...ours], first)));
    const lake = newLake();
    await lake.write(
      readFiles(await Promise.all(files))
        .withRowNumber("n")
        .writeTable("t", { partitionBy: format === "arff" ? [] : ["file_index"] }),
    );
    const names = [...theirs, ...ours.map((name) => name.slice(2))];
    expect(await lake.query("FROM t ORDER BY n")).toMatchObject([rowOf(names, 100), rowOf(names, 0)]);
  });

  test("in a Parquet file that several tasks share", async () => {
    const path = join(newFolder(), "in.parquet");
    const rows = "SELECT -range AS file_row_number, 7 AS file_index, 8 AS __shoal_source FROM range(30000)";
    await duckdb(`COPY (${rows}) TO ${quoted(path)} (ROW_GROUP_SIZE 4096)`);
    const lake = newLake();
    const run = await lake.write(readParquet(path).writeTable("t"), { splitSize: 40_000 });
    expect(run.stages[0].tasks).toBeGreaterThan(2);
    const [counts] = await lake.query("SELECT count(DISTINCT COLUMNS(*))::INT, count(*)::INT FROM t");
    expect(Object.values(counts)).toEqual([30000, 1, 1, 30000]);
  });
});
