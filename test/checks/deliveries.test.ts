import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { desc, range, rows, sql, table } from "shoal";
import { expect, test } from "vitest";
import { newSqlLake, SPREAD } from "../sql/support.js";
import { shoal, shoalJson } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder, ROOT } from "../support/files.js";

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll(sep, "/"))
    .sort();

test.each([{}, SPREAD])("one file of each format has the rows in order, under their own names: %j", async (options) => {
  const [lake, out] = [newSqlLake(), newFolder()];
  const given = range("id", 5000)
    .repartition()
    .withColumns({ "Total €": sql`id::HUGEINT + 9007199254740993`, note: sql`'a,"b"' || chr(10) || id` })
    .orderBy(desc("id"));
  const names = ["a.csv", "a.jsonl.gz", "a.parquet"];
  const run = await lake.write(
    names.map((name) => given.writeFiles(join(out, name))),
    options,
  );
  expect(filesIn(out)).toEqual(names);
  const expected = await duckdb(
    `SELECT range AS id, id + 9007199254740993 AS "Total €", 'a,"b"' || chr(10) || id AS note FROM range(5000) ORDER BY id DESC`,
  );
  for (const name of names) expect(await duckdb(`FROM ${quoted(join(out, name))}`)).toEqual(expected);
  expect(run.deliveries).toEqual(
    names.map((name) => ({
      destination: join(out, name),
      rows: 5000,
      files: 1,
      bytes: statSync(join(out, name)).size,
    })),
  );
  expect(await lake.tables()).toEqual([]);
});

test("each partition has one file, which a later run replaces, and values stay inside the folder", async () => {
  const [lake, out] = [newSqlLake(), newFolder()];
  const deliver = (...values: [string | null, string][]) =>
    lake.write(
      rows(
        { shop: "string?", item: "string" },
        values.map(([shop, item]) => ({ shop, item })),
      )
        .repartition()
        .orderBy("item")
        .writeFiles(out, { format: "csv", partitionBy: ["shop"] }),
      SPREAD,
    );
  await deliver(["vigo", "a"], ["vigo", "=1+1"], ["../up", "c"], [null, "d"], ["lugo", "e"]);
  const { runId } = await deliver(["lugo", "f"]);
  expect(Object.fromEntries(filesIn(out).map((name) => [name, readFileSync(join(out, name), "utf8")]))).toEqual({
    _SUCCESS: `${JSON.stringify({ runId, files: ["shop=lugo/data.csv"] })}\n`,
    "shop=..%2Fup/data.csv": "item\nc\n",
    "shop=__HIVE_DEFAULT_PARTITION__/data.csv": "item\nd\n",
    "shop=lugo/data.csv": "item\nf\n",
    "shop=vigo/data.csv": "item\n'=1+1\na\n",
  });
});

test("no rows give a file that is valid and empty", async () => {
  const [lake, out] = [newSqlLake(), newFolder()];
  const none = range("id", 3).where(sql`id < 0`);
  await lake.write(
    [
      none.writeFiles(out, { format: "csv" }),
      ...["a.jsonl.gz", "a.parquet"].map((name) => none.writeFiles(join(out, name))),
    ],
    SPREAD,
  );
  expect(readFileSync(join(out, "data.csv"), "utf8")).toBe("id\n");
  expect(gunzipSync(readFileSync(join(out, "a.jsonl.gz")))).toHaveLength(0);
  expect(await duckdb(`SELECT id FROM ${quoted(join(out, "a.parquet"))}`)).toEqual([]);
});

test("a failed check or a destination that cannot be written leaves every file and table as it was", async () => {
  const [lake, out] = [newSqlLake(), newFolder()];
  const old = newFile("a.csv", "old", out);
  const writes = [range("id", 3).writeFiles(old), range("id", 3).writeTable("t")];
  await expect(lake.write([...writes, range("id", 3).check({ odd: sql`id = 1` }).writeTable("u")])).rejects.toThrow(
    "check odd",
  );
  await expect(lake.write([...writes, range("id", 3).writeFiles(join(old, "b.csv"))])).rejects.toThrow(
    `Could not write ${old}`,
  );
  expect([filesIn(out), readFileSync(old, "utf8"), await lake.tables()]).toEqual([["a.csv"], "old", []]);
});

test("COPY delivers what a script has made, to a path from the working folder", async () => {
  const [lake, cwd] = [newSqlLake(), newFolder()];
  await lake.sql(
    `CREATE TABLE t AS SELECT 1 AS id, '-x' AS v; COPY t TO $out (FORMAT json, PARTITION_BY (id), COMPRESSION gzip)`,
    { out: cwd },
  );
  expect(gunzipSync(readFileSync(join(cwd, "id=1", "data.jsonl.gz"))).toString()).toBe('{"v":"-x"}\n');
  const { stdout } = await shoal(
    ["sql", "COPY (SELECT v FROM t) TO 'out/v.csv' (HEADER, RAW)", "--lake", lake.location],
    { cwd },
  );
  expect(stdout).toContain(`Wrote ${join(cwd, "out", "v.csv")}: 1 row in 1 file`);
  expect(readFileSync(join(cwd, "out", "v.csv"), "utf8")).toBe("v\n-x\n");
});

test("what cannot be delivered is refused", async () => {
  const lake = newSqlLake();
  for (const [destination, options, message] of [
    ["out", {}, "out does not tell the format"],
    ["a.csv", { format: "parquet" }, "a.csv is no name for a file of parquet"],
    ["a.csv", { partitionBy: ["id"] }, "a.csv names one file"],
    ["a.parquet.gz", {}, "cannot be gzipped"],
    ["gs://b/a.csv", {}, "neither a path nor an s3:// URL"],
  ] as const)
    expect(() => table("t").writeFiles(destination, options)).toThrow(message);
  const inside = join(lake.location, "tables", "t");
  await expect(lake.write(range("id", 1).writeFiles(inside, { format: "csv" }))).rejects.toThrow(
    "the lake keeps tables/",
  );
  expect(existsSync(inside)).toBe(false);
  await expect(lake.sql("COPY t FROM 'a.csv'")).rejects.toThrow("job.sql:1:8: COPY only writes files");
});

test("a run that is killed among its files leaves each whole, and a resume delivers the rest", async () => {
  const [lake, out] = [newFolder(), newFolder()];
  const script = `COPY (SELECT range % 100 AS part, range AS id FROM range(200)) TO '${out}' (FORMAT csv, PARTITION_BY part)`;
  const killer = `--import=${pathToFileURL(join(ROOT, "test", "crashes", "kill-at.mjs"))}`;
  const env = { NODE_OPTIONS: killer, KILL_LAKE: out, KILL_TALLY: join(newFolder(), "tally"), KILL_AT: "2" };
  expect((await shoal(["sql", script, "--lake", lake], { env })).code).toBeNull();
  const expectWhole = (names: string[]) => {
    for (const name of names) {
      const part = Number(/^part=(\d+)\/data.csv$/.exec(name)?.[1]);
      expect(readFileSync(join(out, name), "utf8")).toBe(`id\n${part}\n${part + 100}\n`);
    }
    return names.length;
  };
  expect(expectWhole(filesIn(out).filter((name) => !name.endsWith(".partial")))).toBeLessThan(100);

  const [{ runId }] = await shoalJson(["runs", "--lake", lake]);
  await shoalJson(["resume", runId, "--lake", lake]);
  const [mark, ...names] = filesIn(out);
  expect([mark, expectWhole(names)]).toEqual(["_SUCCESS", 100]);
});

test("no partition's value is read back as a null", async () => {
  const [lake, out] = [newSqlLake(), newFolder()];
  const copy = (value: string) =>
    lake.sql(`COPY (SELECT 1 AS id, ${value} AS p) TO $out (FORMAT csv, PARTITION_BY p)`, { out });
  await expect(copy("''")).rejects.toThrow(`a row has '' in "p"`);
  await copy("'NULL'");
  expect(await duckdb(`SELECT p FROM ${quoted(join(out, "*", "*.csv"))}`)).toEqual([{ p: "NULL" }]);
  await lake.sql("CREATE TABLE back AS SELECT p FROM read_files($out)", { out });
  expect(await lake.query("FROM back")).toEqual([{ p: "NULL" }]);
});
