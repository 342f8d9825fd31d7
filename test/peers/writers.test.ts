// Other systems write a table of awkward values, and Shoal reads the same values back.
import { createWriteStream, readdirSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { to as copyTo } from "pg-copy-streams";
import { expect, test } from "vitest";
import { withPeer } from "../../scripts/bench/peer.js";
import { ingested, valuesOf } from "../formats/support.js";
import { newFolder } from "../support/files.js";
import { startPostgres } from "../support/postgres.js";
import { pythonJson } from "../support/python.js";

const NOTES = [
  'a 27" screen, black',
  '"open',
  "C:\\tmp\\new",
  'a\\"b,\\',
  "two\nlines",
  "a\tb|c;d",
  "",
  null,
  "José €😀",
  "#1",
  "NULL",
  "007",
];

const tableFrom = (earliest: string) =>
  NOTES.map((note, id) => [
    String(id),
    note,
    ["-0.125", "1234.5", null][id % 3],
    [earliest, "2024-02-29", "9999-12-31", null][id % 4],
    ["2024-03-25 14:30:00.25", null, `${earliest} 01:02:03`][id % 3],
  ]);

/** The columns are taken by their places, since some forms have no header. */
async function expectTable(path: string, expected: unknown[][]) {
  const { lake, run } = await ingested(path);
  const query = `SELECT id::VARCHAR, note, amount::VARCHAR, day::DATE::VARCHAR, seen::VARCHAR FROM t AS t(id, note, amount, day, seen) ORDER BY t.id`;
  expect.soft(valuesOf(await lake.query(query)), path).toEqual(expected);
  expect
    .soft(
      run.warnings.filter((warning) => !warning.includes("first row looks like data")),
      path,
    )
    .toEqual([]);
}

test("Spark", async () => {
  const [folder, rows] = [newFolder(), tableFrom("1200-03-01")];
  await withPeer(new URL("spark_writer.py", import.meta.url), (spark) => spark.time("write", folder, rows));
  const forms = readdirSync(folder).filter((name) => name !== "refused");
  expect(forms).toHaveLength(12);
  for (const form of forms) await expectTable(join(folder, form), rows);
  await expect(ingested(join(folder, "refused"))).rejects.toThrow("it is ORC");
});

test("pandas", async () => {
  const [folder, rows] = [newFolder(), tableFrom("1900-03-01")];
  await pythonJson("test/peers/pandas_writer.py", [folder, JSON.stringify(rows)]);
  expect(readdirSync(folder)).toHaveLength(11);
  // In CSV and in a sheet, it writes empty text as it does a null.
  const merged = rows.map((row) => row.map((value) => value || null));
  for (const name of readdirSync(folder)) await expectTable(join(folder, name), /sv|xlsx/.test(name) ? merged : rows);
});

test("PostgreSQL", async () => {
  const [folder, rows] = [newFolder(), tableFrom("0001-01-01")];
  const postgres = await startPostgres();
  try {
    await postgres.query("CREATE TABLE t (id int, note text, amount float8, day date, seen timestamp)");
    for (const row of rows) await postgres.query("INSERT INTO t VALUES ($1, $2, $3, $4, $5)", row);
    const client = await postgres.connect();
    for (const [at, form] of ["FORMAT text", "FORMAT text, HEADER", "FORMAT csv", "FORMAT csv, HEADER"].entries()) {
      const path = join(folder, `dump${at}`);
      await pipeline(client.query(copyTo(`COPY t TO STDOUT (${form})`)), createWriteStream(path));
      await expectTable(path, rows);
    }
  } finally {
    await postgres.stop();
  }
});
