import { crc32, deflateSync } from "node:zlib";
import snappy from "snappyjs";
import { describe, expect, test } from "vitest";
import { ingested, lines, valuesOf, zip } from "../formats/support.js";
import { newFile, newFolder } from "../support/files.js";
import { avroFile, PACKED, row, workbook } from "./samples.js";

describe.each(Object.entries(PACKED))("a .%s file", (extension, bytes) => {
  test("is read to its end, also if it is several joined", async () => {
    const { rows } = await ingested(newFile(`in.csv.${extension}`, Buffer.concat([bytes, bytes])));
    expect(rows).toEqual(Array(80).fill({ n: 12345 }));
  });

  test("is refused if it is cut short", async () => {
    const path = newFile(`in.csv.${extension}`, Buffer.concat([bytes, bytes.subarray(0, -3)]));
    await expect(ingested(path)).rejects.toThrow(/in\.csv.*cut short/);
  });
});

test("a long .deflate file is cut into splits", async () => {
  const text = `n\n${lines(40_000, (n) => String(n * 7919))}`;
  const { lake } = await ingested(newFile("in.deflate", deflateSync(text)), {}, { splitSize: 100_000 });
  expect(await lake.query("SELECT count(DISTINCT n) AS n FROM t")).toEqual([{ n: 40_000 }]);
});

test.each([
  ["000000_0", "ORC\x11\0\0\n", "it is ORC"],
  ["a.parquet", "PARE\x15\0\0\0\0PARE", "it is encrypted Parquet"],
  ["a.csv.lz4", "\0\0\0\x09\0\0\0\x0a", "packed with LZ4"],
  ["a.lzo", "\x89LZO\0\r\n", "packed with LZO"],
  ["a.xls", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "an old .xls workbook"],
])("%s is refused by name", async (name, content, said) => {
  await expect(ingested(newFile(name, Buffer.from(content, "latin1")))).rejects.toThrow(said);
});

describe("a workbook", () => {
  const read = async (sheets: Record<string, string>, params = {}, options = {}) =>
    ingested(newFile("in.xlsx", await workbook(sheets, options)), params);

  test("gives the values of its cells, under a title and beside a margin", async () => {
    const strings = '<si><r><t>Li</t></r><r><t xml:space="preserve">ne_x000A_two </t></r><rPh><t>x</t></rPh></si>';
    const margin = "<c/>";
    const sheet = [
      row(1, "Sales"),
      row(3, margin, "Item", "Day", "At", "Time", "Took", "Days", "Sum", "Ok"),
      row(
        4,
        margin,
        '<c t="s"><v>0</v></c>',
        [45376, 1],
        [45376.604166666664, 2],
        [0.5, 3],
        [1.25, 4],
        [3, 5],
        "<c><f>1+1</f><v>1.1000000000000001</v></c>",
        '<c t="b"><v>1</v></c>',
      ),
      row(6, '<c r="B6" t="str"><f>A1</f><v>a "b"</v></c>', [59, 1], '<c r="H6"><v>4</v></c>'),
    ];
    const { rows, types, run } = await read({ Sales: sheet.join("") }, {}, { strings });
    expect(valuesOf(rows)).toEqual([
      ["Line\ntwo ", "2024-03-25", "2024-03-25 14:30:00", "12:00:00", "30:00:00", 3, 1.1, true],
      ['a "b"', "1900-02-28", null, null, null, null, 4, null],
    ]);
    expect([types.day, types.at, run.warnings]).toEqual(["DATE", "TIMESTAMP", []]);
  });

  test("keeps text that a number would not give back", async () => {
    const { rows } = await read({ a: row(1, "version", "n", "k") + row(2, "1.10", "12", 1) + row(3, "1.1", 7, 2) });
    expect(valuesOf(rows)).toEqual([
      ["1.1", 7, 2],
      ["1.10", 12, 1],
    ]);
  });

  test("may count its dates from 1904", async () => {
    expect((await read({ a: row(1, "day") + row(2, [43914, 1]) }, {}, { from1904: true })).rows).toEqual([
      { day: "2024-03-25" },
    ]);
  });

  test("is read past a sheet of notes, and less the rows that --comment names", async () => {
    const sheets = { About: row(1, "Sales"), Data: row(1, "item", "n") + row(2, "a", 1) + row(3, "Total", 1) };
    expect((await read(sheets, { comment: "Total" })).rows).toEqual([{ item: "a", n: 1 }]);
  });

  test("with several sheets says which was read", async () => {
    const sheets = { _lists: row(1, "x"), Empty: "", Jan: row(1, "n") + row(2, 1), Feb: row(1, "n") + row(2, 2) };
    const { rows, run } = await read(sheets);
    expect([rows, run.warnings]).toEqual([[{ n: 1 }], [expect.stringMatching(/"Jan".*"Feb".*--sheet/)]]);
    for (const sheet of ["feb", "4"]) expect((await read(sheets, { sheet })).rows).toEqual([{ n: 2 }]);
    await expect(read(sheets, { sheet: "Mar" })).rejects.toThrow("Its sheets are: _lists, Empty, Jan, Feb");
  });

  test("is cut into splits, also from within an archive, and a bad row has its number", async () => {
    const sheet = row(1, "n") + lines(900, (n) => row(2 * n + 2, n));
    const archive = newFile("in.zip", await zip({ "a.xlsx": await workbook({ a: sheet }) }));
    const { rows, run } = await ingested(archive, {}, { splitSize: 1024 });
    expect([rows.length, run.stages[1].tasks > 1]).toEqual([900, true]);
    await expect(read({ a: sheet + row(2000, 1, 2) })).rejects.toThrow("line 2000: cell 2");
    await expect(read({ a: sheet + row(2000, '<c r="A2000"><f>A2</f><v/></c>') })).rejects.toThrow(
      "A2000 has no saved value",
    );
  });
});

describe("Avro", () => {
  const logical = (type: string, logicalType: string, more = {}) => ({ type, logicalType, ...more });
  const fields = Object.entries({
    id: "long",
    code: ["null", "string"],
    ratio: "double",
    raw: "bytes",
    day: logical("int", "date"),
    at: logical("long", "timestamp-micros"),
    price: logical("bytes", "decimal", { precision: 9, scale: 2 }),
    kind: { type: "enum", name: "kind", symbols: ["A", "B"] },
    place: {
      type: "record",
      name: "place",
      fields: [{ name: "tags", type: { type: "map", values: { type: "array", items: "int" } } }],
    },
    either: ["int", "string", "place"],
  }).map(([name, type]) => ({ name, type }));
  const record = (id: number) => ({
    ...{
      id,
      code: id % 2 ? null : "",
      ratio: id % 2 ? Number.NaN : 1e300,
      raw: Buffer.of(0, 255),
      day: -719_162,
      at: -1,
    },
    ...{
      price: Buffer.of(0xff, 0x85),
      kind: "B",
      place: { tags: { "a b": [1, 2] } },
      either: id % 2 ? 7 : { tags: {} },
    },
  });
  const withCrc = (block: Buffer, done) => {
    const packed = Buffer.concat([snappy.compress(block), Buffer.alloc(4)]);
    packed.writeUInt32BE(crc32(block), packed.length - 4);
    done(null, packed);
  };

  test.each(["null", "deflate", "snappy"])("gives its own types and values, with the codec %s", async (codec) => {
    const records = Array.from({ length: 60 }, (_, id) => record(id));
    const bytes = await avroFile(fields, records, {
      codec,
      blockSize: 512,
      ...(codec === "snappy" && { codecs: { snappy: withCrc } }),
    });
    const { lake, types, rows, run } = await ingested(newFile("part", bytes), {}, { splitSize: 2048 });
    expect(Object.values(types).join("; ")).toBe(
      'BIGINT; VARCHAR; DOUBLE; BLOB; DATE; TIMESTAMP; DECIMAL(9,2); VARCHAR; STRUCT("tags" MAP(VARCHAR, INTEGER[])); VARCHAR',
    );
    const same = ["\\x00\\xFF", "0001-01-01", "1969-12-31 23:59:59.999999", "-1.23", "B", "{'tags': {a b=[1, 2]}}"];
    expect(valuesOf(await lake.query("SELECT COLUMNS(*)::VARCHAR FROM t WHERE id < 2 ORDER BY id"))).toEqual([
      ["0", "", "1e+300", ...same, '{"tags":{}}'],
      ["1", null, "nan", ...same, "7"],
    ]);
    expect([rows.length, run.warnings]).toEqual([60, []]);
  });

  test("files may differ in their schemas, and have no records", async () => {
    const folder = newFolder();
    newFile("a.avro", await avroFile([{ name: "n", type: "int" }], [{ n: 1 }]), folder);
    newFile("b.avro", await avroFile([{ name: "n", type: "long" }], [{ n: 2 ** 40 }]), folder);
    newFile("c.avro", await avroFile([{ name: "ok", type: "boolean" }], [], { writeHeader: "always" }), folder);
    const { types, rows } = await ingested(folder);
    expect([types, rows.map(({ n }) => n)]).toEqual([{ n: "BIGINT", ok: "BOOLEAN" }, [1, 2 ** 40]]);
  });
});
