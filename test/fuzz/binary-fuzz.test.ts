import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { NetCDFReader } from "netcdfjs";
import { expect, test } from "vitest";
import { containerOf, membersOf } from "../../dist/lib/formats/unpacking/members.js";
import { findInputs } from "../../dist/lib/storage/inputs.js";
import { indexes } from "../../lib/base/collections.js";
import { lines, tar, tarGz, zip } from "../formats/support.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { writeNetcdf } from "../support/netcdf.js";
import { readAsIngested, saved, stores } from "./support.js";

test("an archive gives all that was packed, or is refused", UNLIMITED, async () => {
  const [first, second] = [`n\n${lines(40, () => "12345")}`, lines(30, (n) => `${n * n},x`)];
  const entries = { "a.csv": first, "in/b.csv": second };
  const samples = [
    [gzipSync(first), [first]],
    // What `zstd` 1.5 makes of the first.
    [Buffer.from("28b52ffd0458750000386e0a31323334350100e850c508586bd3b2", "hex"), [first]],
    [await zip(entries), [first, second]],
    [await zip(entries, false), [first, second]],
    [await tarGz(entries), [first, second]],
    // Tar has no checksum of its contents.
    [await tar(entries), [expect.any(String), expect.any(String)]],
  ];
  const { read } = await fuzz(
    samples.map(([bytes]) => bytes),
    { cases: 90 },
    async (bytes, sample) => {
      // Without its signature it is no archive.
      if (containerOf(bytes) === undefined) return;
      const [file] = await findInputs(stores, saved("in", bytes));
      const found = [];
      for await (const { content } of membersOf(stores, file, bytes)) found.push(await text(content.rest()));
      expect(found).toEqual(samples[sample][1]);
    },
  );
  expect(read).toBeGreaterThan(0);
});

test(
  "a Parquet file with a damaged footer gives the rows that DuckDB finds in it, or is refused",
  UNLIMITED,
  async () => {
    // Large enough to be fetched in parts, by what the footer says.
    const path = saved("sample.parquet", "");
    const rows = "SELECT range::INT AS id, [range % 7] AS list, md5(range::VARCHAR) AS hash FROM range(4500)";
    await duckdb(`COPY (${rows}) TO ${quoted(path)} (ROW_GROUP_SIZE 2048, COMPRESSION uncompressed)`);
    const sample = readFileSync(path);
    const focus = -sample.readUInt32LE(sample.length - 8) - 8;
    const { read } = await fuzz([sample], { cases: 20, focus }, async (bytes) => {
      const { rows: found } = await readAsIngested("in.parquet", bytes, {}, 100_000);
      const all = `SELECT list_value(UNPACK(COLUMNS(*)::VARCHAR)) AS cells FROM ${quoted(saved("in.parquet", bytes))}`;
      // Where DuckDB refuses the whole file, only the rows that were written are right.
      const expected = await duckdb(all).catch(() => duckdb(all.replace("in.parquet", "sample.parquet")));
      expect(
        JSON.stringify(found) === JSON.stringify(expected.map(({ cells }) => cells)),
        `${found.length} rows of ${expected.length}`,
      ).toBe(true);
    });
    expect(read).toBeGreaterThan(0);
  },
);

test(
  "a classic NetCDF file with a damaged header gives the cells that netcdfjs finds, or is refused",
  UNLIMITED,
  async () => {
    const content = {
      dimensions: { time: 3, x: 5 },
      attributes: { title: "generated" },
      variables: {
        time: { dimensions: ["time"], values: [0, 1, 2], type: "int", attributes: { units: "days since 2000-01-01" } },
        x: { dimensions: ["x"], values: [1, 2, 3, 4, 5] },
        v: { dimensions: ["time", "x"], values: indexes(15), type: "int", attributes: { long_name: "value" } },
      },
    };
    const samples = [writeNetcdf(content), writeNetcdf({ ...content, unlimited: "time" })];
    const { read } = await fuzz(samples, { cases: 40, focus: 260 }, async (bytes) => {
      const { rows } = await readAsIngested("in.nc", bytes, { variable: "v" });
      const cells = rows.map((row) => Number(row.at(-1)));
      // netcdfjs goes by the sizes that the header states, which the format's own library ignores.
      const theirs = () => new NetCDFReader(bytes).getDataVariable("v").flat().slice(0, cells.length);
      if (String(cells) !== String(indexes(15))) expect(cells).toEqual(theirs());
    });
    expect(read).toBeGreaterThan(0);
  },
);

test("a zip that understates its entries, and a zstd frame that asks for gigabytes, are refused", async () => {
  const archive = await zip({ "a.csv": "n\n1\n", "b.csv": "n\n2\n" });
  archive.writeUInt16LE(1, archive.length - 12);
  await expect(readAsIngested("in.zip", archive)).rejects.toThrow(/in\.zip.*more entries than it says/);
  // No entries, in a directory that starts at the second byte.
  archive.writeUInt16LE(0, archive.length - 12);
  archive.writeUInt32LE(1, archive.length - 6);
  await expect(readAsIngested("in.zip", archive)).rejects.toThrow(/in\.zip.*directory is not where it says/);
  const frame = Buffer.from("28b52ffd00a01100006e0a", "hex");
  await expect(readAsIngested("in.zst", frame)).rejects.toThrow(/in\.zst.*window is over 128 MB/);
});
