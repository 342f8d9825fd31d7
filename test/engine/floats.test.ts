import { join } from "node:path";
import { count, max, min, range, readFiles, sql, table } from "shoal";
import { expect, test } from "vitest";
import { shoal } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const SPREAD = { partitions: 3, splitSize: 1024 };

test.each([
  ["in one task", {}],
  ["spread", SPREAD],
])("the greatest float is NaN only if there is one, %s", async (_, options) => {
  const lake = newLake();
  const floats = range("i", 300).select({
    part: sql`i // 100`,
    plain: sql`i / 2`,
    single: sql`(i / 2)::FLOAT`,
    odd: sql`if(i = 150, 'NaN'::DOUBLE, i)`,
  });
  await lake.write(floats.writeTable("t", { partitionBy: ["part"] }));
  const expected = [{ plain: 149.5, single: 149.5, odd: "NaN", least: 0 }];
  const query = "SELECT max(plain) plain, max(single) single, max(odd) odd, min(odd) AS least FROM t";
  expect(await lake.query(query)).toEqual(expected);

  const files = readFiles(join(lake.location, "tables/t"));
  const extremes = { plain: max("plain"), single: max("single"), odd: max("odd"), least: min("odd") };
  for (const rows of [table("t"), table("t").repartition(), files]) {
    await lake.write(rows.aggregate(extremes).writeTable("extremes"), options);
    await lake.write(rows.where(sql`odd > 298`).aggregate({ n: count() }).writeTable("above"), options);
    expect([await lake.query("FROM extremes"), await lake.query("FROM above")]).toEqual([expected, [{ n: 2 }]]);
  }
});

test("zero keeps its sign through a shuffle, a table and an export, also when nested", async () => {
  const lake = newLake();
  const zero = sql`if(i % 4 = 1, -(0::DOUBLE), 0::DOUBLE)`;
  const cases = [
    [zero, "z"],
    [sql`${zero}::FLOAT`, "z"],
    [sql`[1, ${zero}]`, "z[2]"],
    [sql`[${zero}]::DOUBLE[1]`, "z[1]"],
    [sql`{a: MAP {1: ${zero}}}`, "z.a[1]"],
  ] as const;
  for (const [z, value] of cases) {
    await lake.write(range("i", 400).select({ z }).repartition().writeTable("t"), { partitions: 2 });
    expect(await lake.query(`SELECT count(*)::INT AS n FROM t WHERE signbit(${value})`)).toEqual([{ n: 100 }]);
  }
  const out = join(newFolder(), "t.parquet");
  await shoal(["export", "t", "--out", out, "--lake", lake.location]);
  expect(await duckdb(`SELECT count(*)::INT AS n FROM ${quoted(out)} WHERE signbit(z.a[1])`)).toEqual([{ n: 100 }]);
});

test("a negative zero keeps its sign through a sort by another column, dropDuplicates and an upsert", async () => {
  const lake = newLake();
  const zeros = range("i", 4).withColumns({ zero: sql`-(i * 0.0::DOUBLE)`, nested: sql`[-(i * 0.0::DOUBLE)]` });
  await lake.write(zeros.orderBy("i").writeTable("sorted"));
  await lake.write([
    zeros.dropDuplicates("i").writeTable("once"),
    zeros.writeTable("keyed", { mode: "upsert", key: ["i"] }),
  ]);
  for (const name of ["sorted", "once", "keyed"])
    expect(
      await lake.query(`SELECT count(*) AS n FROM ${name} WHERE signbit(zero) AND signbit(nested[1])`),
      name,
    ).toEqual([{ n: 4 }]);
});
