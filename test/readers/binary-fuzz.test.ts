import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import avro from "avsc";
import { expect, test } from "vitest";
import { containerOf, membersOf } from "../../dist/lib/formats/unpacking/members.js";
import { findInputs } from "../../dist/lib/storage/inputs.js";
import { readAsIngested, saved, stores } from "../fuzz/support.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { avroFile, PACKED, row, TEXT, workbook } from "./samples.js";

async function unpacked(name: string, bytes: Buffer) {
  const [file] = await findInputs(stores, saved(name, bytes));
  let found = "";
  for await (const { content } of membersOf(stores, file, bytes)) found += await text(content.rest());
  return found;
}

test.each(Object.entries(PACKED))(
  "a damaged .%s gives all that was packed, or is refused",
  UNLIMITED,
  async (extension, sample) => {
    const { refused } = await fuzz([sample], { cases: 80 }, async (bytes) => {
      if (containerOf(bytes, `in.${extension}`) === undefined) return;
      const found = await unpacked(`in.${extension}`, bytes);
      // Hadoop's snappy has no checksum.
      if (extension !== "snappy") expect(found).toBe(TEXT);
    });
    expect(refused).toBeGreaterThan(0);
  },
);

test("damaged Avro gives the records that avsc finds, or is refused", UNLIMITED, async () => {
  const fields = [
    { name: "n", type: "int" },
    { name: "tags", type: { type: "array", items: ["null", "string"] } },
  ];
  const records = Array.from({ length: 30 }, (_, n) => ({ n: n * 999, tags: ["abc", null] }));
  const sample = await avroFile(fields, records, { blockSize: 128 });
  const { read } = await fuzz([sample], { cases: 300, focus: -300 }, async (bytes) => {
    if (containerOf(bytes, "in.avro") === undefined) return;
    const found = (await unpacked("in.avro", bytes)).split("\n").filter(Boolean);
    const theirs = await Readable.from([bytes])
      .pipe(new avro.streams.BlockDecoder())
      .toArray()
      .catch(() => undefined);
    // avsc wraps an int that is too large for its type, where a table's column refuses it.
    const fits = found.every((line) => Math.abs(JSON.parse(line).n) < 2 ** 31);
    if (theirs && fits) expect(found).toEqual(theirs.map((record) => JSON.stringify(record)));
  });
  expect(read).toBeGreaterThan(0);
});

test("a sheet with damaged XML is read, or clearly refused", UNLIMITED, async () => {
  const sheet = row(1, "a", "b") + row(2, [45376.5, 2], '<c r="B2" t="s"><v>0</v></c>') + row(4, [1, 4], 2.5);
  const words = ["<c>", "</row>", '<row r="9">', 'r="XFE1"', "99999999", "-", "<f/>", "&#0;", "e308"];
  const { read } = await fuzz([sheet], { cases: 120, words }, async (xml) => {
    const { rows } = await readAsIngested(
      "in.xlsx",
      await workbook({ a: xml.toString() }, { strings: "<si><t>x</t></si>" }),
    );
    expect(rows.length).toBeLessThan(xml.toString().split("<row").length);
  });
  expect(read).toBeGreaterThan(0);
});
