// A column whose values are all plain is cast with no checks. That must give what the checks give.
import { readCsv } from "shoal";
import { expect, test } from "vitest";
import { CsvParser } from "../../dist/lib/formats/csv/parser.js";
import { castsPlainly, profileAt } from "../../dist/lib/formats/values/plain.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingestedCsv, lines } from "./support.js";

function isPlain(value: string, type: string, before = "a") {
  let profiles: number[] = [];
  const output = (_: Buffer, __: number, ___?: boolean, seen?: Uint8Array) => {
    profiles = [...(seen ?? [])];
  };
  const parser = new CsvParser(
    { delimiter: ",", names: ["a", "b", "c"] },
    { output, badRecord: () => expect.unreachable() },
  );
  parser.push(Buffer.from(`${before},${value},z\n`));
  parser.end();
  return castsPlainly(profileAt(profiles, 1), { name: "value", type, spelling: { isPlain: true } });
}

test.each([
  ["INTEGER", ["", "0", "-7", "999999999"], ["007", "-0", "+1", "1.0", "1e3", "1_0", " 1", "-", "2147483648", "1-2"]],
  ["BIGINT", ["999999999999999999"], ["9223372036854775808", "2024-01-01"]],
  ["DOUBLE", ["-0.0", "-73.991234", "1.2345678901234567"], ["1.", ".5", "01.5", "1.2.3", "NaN", "9007199254740993"]],
  ["DECIMAL(4,2)", ["12.5", "-99.99"], ["100", "0.295"]],
  ["DATE", ["2024-02-29", "2000-02-29", "2023-12-31"], ["1900-02-29", "2023-04-31", "2023-13-01", "0001-01-01", "7"]],
  ["DATE", ["2023-08-31"], ["2023-01-00", "2023/01/01", "2023-01-01 00:00:00"]],
  ["TIMESTAMP", ["2024-01-31 23:59:59", "2024-01-31T00:00:00"], ["2024-01-31 24:00:00", "2024-01-31 10:00:60"]],
  ["BOOLEAN", [], ["1", "7"]],
])("only plain values of %s go unchecked", (type, plain, others) => {
  for (const before of ["a", '"a,""1"",\n2"', '5" disk'])
    expect([...plain, ...others].filter((value) => isPlain(value, type, before))).toEqual(plain);
});

test("a task of plain values and a task with an odd one read the same", async () => {
  const row = (at: number) =>
    `${at - 50},${(at / 8).toFixed(3)},2024-02-${10 + (at % 20)},2024-03-01 10:00:${10 + (at % 50)}`;
  const text = `n,x,day,at\n${lines(300, row)} 250 ,37.5e0, 2024-02-10,2024-03-01 10:00:10.0\n`;
  const [whole, cut] = [await ingestedCsv(text), await ingestedCsv(text, {}, { splitSize: 2048 })];
  expect(cut.run.stages[0]?.tasks).toBeGreaterThan(3);
  expect(cut.rows).toEqual(whole.rows);
  expect(cut.rows[1]).toEqual({ n: -49, x: 0.125, day: "2024-02-11", at: "2024-03-01 10:00:11" });
});

test("a bad value after megabytes of plain ones is still found", async () => {
  const file = newFile("in.csv", `n\n${lines(300_000, String)}1.5\n${lines(100_000, String)}`);
  const write = readCsv(file, { columns: { n: "int" } }).writeTable("t");
  await expect(newLake().write(write)).rejects.toThrow(/line 300002: column n: "1.5" is not a whole number/);
});
