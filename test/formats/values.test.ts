import { readCsv } from "shoal";
import { describe, expect, test } from "vitest";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested, ingestedCsv, lines, type Params } from "./support.js";

/** Ingests columns side by side, and gives each one's type and values as text. */
async function columnsOf(columns: Record<string, string[]>, params?: Params) {
  const names = Object.keys(columns);
  const body = lines(2, (row) => [row, ...names.map((name) => columns[name]?.[row])].join("\t"));
  const { lake, types, run } = await ingestedCsv(`row\t${names.join("\t")}\n${body}`, params);
  const rows = await lake.query("SELECT COLUMNS(*)::VARCHAR FROM t ORDER BY row");
  const found = Object.fromEntries(names.map((name) => [name, [types[name], ...rows.map((row) => row[name])]]));
  return { found, warnings: run.warnings };
}

describe("types", () => {
  test("lose nothing", async () => {
    const { found, warnings } = await columnsOf({
      zip: ["01234", "28001"],
      phone: ["+34600123456", "+34600123457"],
      long: ["9007199254740993", "-9223372036854775807"],
      longer: ["123456789012345678901234567890", "1"],
      longest: ["1".repeat(40), "1"],
      fine: ["0.1234567890123456789012", "1"],
      mixed: ["9007199254740993", "0.5"],
      printed: ["0.29999999999999999", "1e-3"],
      flag: ["TRUE", "false"],
      address: ["192.168.100.200", "10.100.100.100"],
      hex: ["0x10", "1_000"],
      impossible: ["2023-02-30", "2023-02-28"],
    });
    expect(found).toEqual({
      zip: ["VARCHAR", "01234", "28001"],
      phone: ["VARCHAR", "+34600123456", "+34600123457"],
      long: ["BIGINT", "9007199254740993", "-9223372036854775807"],
      longer: ["DECIMAL(38,0)", "123456789012345678901234567890", "1"],
      longest: ["VARCHAR", "1".repeat(40), "1"],
      fine: ["DECIMAL(38,22)", "0.1234567890123456789012", "1.0000000000000000000000"],
      mixed: ["DECIMAL(38,1)", "9007199254740993.0", "0.5"],
      printed: ["DOUBLE", "0.3", "0.001"],
      flag: ["BOOLEAN", "true", "false"],
      address: ["VARCHAR", "192.168.100.200", "10.100.100.100"],
      hex: ["VARCHAR", "0x10", "1_000"],
      impossible: ["VARCHAR", "2023-02-30", "2023-02-28"],
    });
    expect(warnings).toEqual([expect.stringMatching(/impossible .*"2023-02-30"/)]);
  });

  test("of times take the usual spellings", async () => {
    const { found } = await columnsOf({
      iso: ["2024-03-25T14:30:00.250Z", "2024-03-25"],
      offset: ["2024-03-25T14:30:00+02:00", "2024-03-25 14:30-0330"],
      american: ["3/25/2024 12:05 AM", "3/4/2024 2:30:15 pm"],
      same: ["01/01/2025 0:00:00", "2025/1/2 7:00"],
      worded: ["Mon, 25 Mar 2024 14:30:00 GMT", "March 4th, 2024"],
    });
    expect(found).toEqual({
      iso: ["TIMESTAMP", "2024-03-25 14:30:00.25", "2024-03-25 00:00:00"],
      offset: ["TIMESTAMP", "2024-03-25 12:30:00", "2024-03-25 18:00:00"],
      american: ["TIMESTAMP", "2024-03-25 00:05:00", "2024-03-04 14:30:15"],
      same: ["TIMESTAMP", "2025-01-01 00:00:00", "2025-01-02 07:00:00"],
      worded: ["TIMESTAMP", "2024-03-25 14:30:00", "2024-03-04 00:00:00"],
    });
  });

  test("of times with an offset that no clock has are text", async () => {
    const columns = {
      minutes: ["2024-03-25T14:30:00+0260", "2024-03-25T14:30:00+0259"],
      hours: ["2024-03-25T14:30:00-24:00", "2024-03-25T14:30:00-12:00"],
    };
    const { found } = await columnsOf(columns);
    expect(Object.values(found)).toEqual(Object.values(columns).map((values) => ["VARCHAR", ...values]));
  });

  test("in doubt are text, with a warning that names the flag that settles them", async () => {
    const columns = {
      day: ["03/04/2013", "05/04/2013"],
      short: ["25/04/13", "26/04/13"],
      amount: ["1,234", "5"],
      marked: ["7", "n/a"],
    };
    const { found, warnings } = await columnsOf(columns);
    expect(Object.values(found)).toEqual(Object.values(columns).map((values) => ["VARCHAR", ...values]));
    expect(warnings).toEqual(
      [/day .*--date-order/, /short .*--date-order/, /amount .*--decimal/, /marked .*--null='n\/a'/].map((pattern) =>
        expect.stringMatching(pattern),
      ),
    );
    expect(await columnsOf(columns, { dateOrder: "dmy", decimal: "point", null: ["n/a"] })).toEqual({
      found: {
        day: ["DATE", "2013-04-03", "2013-04-05"],
        short: ["DATE", "2013-04-25", "2013-04-26"],
        amount: ["BIGINT", "1234", "5"],
        marked: ["BIGINT", "7", null],
      },
      warnings: [],
    });
  });

  test("in JSON follow the JSON, and nested values stay JSON", async () => {
    const record = '{"code":"12","big":123456789012345678901,"at":"2024-03-25","tags":[1, {"a/b":2}],"a/b":1,"A/B":2}';
    const { rows, types } = await ingested(newFile("in.jsonl", record));
    expect(types).toMatchObject({ code: "VARCHAR", big: "DECIMAL(38,0)", at: "DATE" });
    expect(rows).toEqual([
      { code: "12", big: "123456789012345678901", at: "2024-03-25", tags: '[1,{"a/b":2}]', a_b: 1, a_b_2: 2 },
    ]);
  });

  test("come from --schema, which also names the columns of a file with no header", async () => {
    const schema = newFile("schema.json", '{"Zip":"string","price":"decimal(6,2)"}');
    const { rows, types } = await ingestedCsv("28001,2.5\n", { schema });
    expect([types, rows]).toEqual([{ zip: "VARCHAR", price: "DECIMAL(6,2)" }, [{ zip: "28001", price: 2.5 }]]);
    await expect(ingestedCsv("price,zip\n2.555,1\n", { schema })).rejects.toThrow('line 2: column price: "2.555"');
    await expect(ingestedCsv("a\n1\n", { schema: newFile("s.json", "[]") })).rejects.toThrow("s.json: a schema is");
  });

  test("of an appended file are the table's", async () => {
    const { lake } = await ingestedCsv("code,price\nA1,2.5\n");
    const second = newFile("second.csv", "price,code,note\n3,42,new\n");
    await ingested(second, { mode: "append" }, {}, lake);
    expect((await ingested(second, { mode: "append" }, {}, lake)).rows).toEqual([
      { code: "42", price: 3, note: "new" },
      { code: "A1", price: 2.5, note: null },
    ]);
  });
});

describe("a value beyond the sample", () => {
  const padding = "x".repeat(1000);
  const withDeep = (deep: string) =>
    `n,x,day,pad\n${lines(5000, (row) => `${row === 310 ? deep : "1,1.5,2024-01-01"},${padding}`)}`;

  test.each([
    ["1.5,1.5,2024-01-01", 'column n: "1.5"'],
    ["007,1.5,2024-01-01", 'column n: "007"'],
    ["1,9007199254740993,2024-01-01", 'column x: "9007199254740993"'],
    ["1,1.5,2024-01-01 10:00", 'column day: "2024-01-01 10:00"'],
  ])("that does not fit stops the run: %s", async (deep, problem) => {
    await expect(ingestedCsv(withDeep(deep), {}, { splitSize: 2_000_000 })).rejects.toThrow(
      `in.csv, line 312: ${problem}`,
    );
  });

  test("widens its column with --scan-all", async () => {
    const { types } = await ingestedCsv(withDeep("1.5,n/a,2024-01-01 10:00"), { scanAll: true });
    expect(types).toMatchObject({ n: "DOUBLE", x: "VARCHAR", day: "TIMESTAMP" });
  });

  test("under a new JSON key is not dropped", async () => {
    const records = lines(5000, (row) => JSON.stringify({ padding, ...(row === 310 && { late: 1 }) }));
    await expect(ingested(newFile("in.jsonl", records))).rejects.toThrow(/line 311: column late .*--scan-all/);
  });
});

test("a job that needs a date refuses one in doubt, even in a lenient column", async () => {
  const columns = { id: "int", day: { type: "date", lenient: true } } as const;
  const write = readCsv(newFile("in.csv", "id,day\n1,01/01/2013\n2,03/04/2013\n"), { columns }).writeTable("t");
  await expect(newLake().write(write)).rejects.toThrow(/in\.csv, line 3: column day: "03\/04\/2013".*--date-order/);
});

test("JSON numbers keep their digits, at the top and when nested", async () => {
  const nested = [
    '{"x":12345678901234567890.10,"é\\\\":"a, 1.50 \\" }"}',
    "[-0,1E3,[0.00000010]]",
    "[0.1,1e-400]",
    "{}",
  ];
  const records = nested.map(
    (json, id) => `{"id":${id},"top":1234567890123456789.0${id},"d": ${json} ,"d":2.50${id === 1 ? "," : ""}}\n`,
  );
  const { rows } = await ingested(newFile("in.jsonl", records.join("")));
  expect(rows).toEqual(nested.map((d, id) => ({ id, top: `1234567890123456789.0${id}`, d, d_2: 2.5 })));
});
