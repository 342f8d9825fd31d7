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
