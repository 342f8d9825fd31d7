import { readCsv } from "shoal";
import { expect, test } from "vitest";
import { contentOf } from "../../scripts/memory-s3/bucket.js";
import { newLake } from "../support/lake.js";
import { useMemoryS3 } from "../support/memory-s3.js";

const { newBucket } = await useMemoryS3();
const ROWS = 140_000;
const OPTIONS = { splitSize: 16 * 2 ** 20 };

/** Two ranges, each long enough to be parsed in portions as it arrives. */
function read(onBadRow: "fail" | "skip", spoilt: Record<number, string>) {
  const { location, bucket } = newBucket();
  const lines = Array.from({ length: ROWS }, (_, n) => `${spoilt[n] ?? n},2020-01-02,${"x".repeat(200)}\n`);
  bucket.put("in.csv", contentOf(Buffer.from(`n,day,text\n${lines.join("")}`)));
  return readCsv(`${location}/in.csv`, { columns: { n: "int", day: "date", text: "string" }, onBadRow });
}

test("long ranges of text on S3 keep every row in order, and set the bad ones aside", async () => {
  const lake = newLake();
  const rows = read("skip", { 5: "five", 69000: "1,2", 100000: "many" });
  const { counters, stages } = await lake.write(rows.select("n").writeTable("t"), OPTIONS);
  expect([stages[0].tasks, counters]).toEqual([2, { read: ROWS, malformed: 3 }]);
  const kept = Array.from({ length: ROWS }, (_, n) => n).filter((n) => ![5, 69000, 100000].includes(n));
  expect(
    await lake.query("SELECT list(n ORDER BY place) AS n FROM (SELECT n, row_number() OVER () AS place FROM t)"),
  ).toEqual([{ n: kept }]);
});

test.each([5, 69000, 100000])("a bad value in row %i of such a file is named by its line", async (row) => {
  await expect(newLake().write(read("fail", { [row]: "odd" }).writeTable("t"), OPTIONS)).rejects.toThrow(
    `in.csv, line ${row + 2}: column n: "odd" is not`,
  );
});
