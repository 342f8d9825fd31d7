import { join } from "node:path";
import { max, min, readParquet, sql } from "shoal";
import { expect, test } from "vitest";
import { ingested } from "../formats/support.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { pythonJson } from "../support/python.js";

const folder = newFolder();
const decimals: Record<string, (string | null)[]> = await pythonJson("test/peers/parquet.py", [folder]);

test.each([{}, { splitSize: 50_000 }])("NaN is found, though pyarrow's bounds leave it out: %o", async (options) => {
  const lake = newLake();
  const rows = readParquet(join(folder, "floats.parquet"));
  const result = async (found) => {
    await lake.write(found.writeTable("t"), options);
    return lake.query("FROM t");
  };
  expect(await result(rows.aggregate({ top: max("odd") }))).toEqual([{ top: "NaN" }]);
  expect(await result(rows.aggregate({ top: max("plain"), least: min("plain") }))).toEqual([
    { top: 7499.75, least: 0 },
  ]);
  for (const condition of [sql`odd > 1e9`, sql`odd = 'NaN'`, sql`nested.x > 1e9`])
    expect(await result(rows.where(condition).select("plain"))).toEqual([{ plain: 3750 }]);
});

test("decimals past 38 digits are read exactly as text, or as the type that --schema gives", async () => {
  const { rows, run } = await ingested(join(folder, "decimals.parquet"));
  for (const [name, values] of Object.entries(decimals)) expect(rows.map((row) => row[name])).toEqual(values);
  expect(rows.flatMap((row) => row.list)).toEqual(decimals.d40_2);
  expect(run.warnings[0]).toMatch(/d39_0 is read as text.* 38 digits\. --schema/);

  for (const type of ["decimal(10,2)", "double"]) {
    const schema = newFile("schema.json", JSON.stringify({ amount: type }));
    const typed = await ingested(join(folder, "amounts.parquet"), { schema });
    expect([typed.rows, typed.run.warnings]).toEqual([[{ amount: -1.5 }, { amount: 100 }], []]);
  }
});

test("nanoseconds in UTC are cut like any others", async () => {
  const { rows, run } = await ingested(join(folder, "nanoseconds.parquet"));
  expect(rows).toEqual([
    {
      zoned: "1969-12-31 23:59:59.999999",
      whole: "1970-01-01 00:00:00.000001",
      nested: ["1969-12-31 23:59:59.999998"],
      clock: "00:00:00.000001999",
    },
  ]);
  expect(run.warnings.map((warning) => warning.split(" ")[1])).toEqual(["zoned", "nested"]);
});

test("an INT96 is cut with a warning, or kept whole as text", async () => {
  const path = join(folder, "int96.parquet");
  const { rows, run } = await ingested(path);
  expect(rows).toEqual([
    { at: "1969-12-31 23:59:59.999999", ats: ["1970-01-01 00:00:00.000002"] },
    { at: "1970-01-01 00:00:00.000001", ats: null },
    { at: null, ats: [] },
  ]);
  expect(run.warnings).toEqual([expect.stringContaining("column at: times were cut")]);
  const whole = await ingested(path, { schema: newFile("schema.json", '{"at":"string"}') });
  expect([whole.rows[0].at, whole.run.warnings]).toEqual(["1969-12-31 23:59:59.999999999", []]);
});

test("binary that looks like text gets a warning", async () => {
  const { run } = await ingested(join(folder, "unmarked.parquet"));
  expect(run.warnings).toEqual([expect.stringMatching(/column title .*--schema/)]);
});

test("a column of nothing but nulls takes the type that other files give it", async () => {
  expect((await ingested(join(folder, "empty"))).types).toEqual({ day: "DATE", days: "DATE[]" });
});

test("columns that DuckDB would rename are fetched, and matched by their own names", async () => {
  const { lake } = await ingested(join(folder, "cases"));
  expect((await lake.query("SELECT DISTINCT * FROM t ORDER BY 1")).map(Object.values)).toEqual([
    [1, 2, 3],
    [10, 20, null],
  ]);
});
