import { JobError } from "../../base/errors.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const CONTROLS = /[\x04-\x08\x0e-\x19]/g;

const packedWith = (codec: string): string =>
  `it is packed with ${codec}. Shoal reads gzip, zstd, bzip2, xz, Hadoop's snappy and deflate, zip and tar`;

/** By their first bytes, in hexadecimal, or else by their names. */
const KNOWN: readonly { readonly start?: RegExp; readonly name?: RegExp; readonly refusal: string }[] = [
  { start: /^50415231/, refusal: "it is Parquet, which `ingest` reads if it is not in an archive" },
  { start: /^50415245/, refusal: "it is encrypted Parquet, which Shoal does not read" },
  { start: /^4f5243/, refusal: "it is ORC, which Shoal does not read. Write it as Parquet" },
  { start: /^53455106/, refusal: "it is a Hadoop SequenceFile, which Shoal does not read" },
  { start: /^4152524f5731/, refusal: "it is Arrow or Feather, which Shoal does not read. Write it as Parquet" },
  { start: /^d0cf11e0/, refusal: "it is an old .xls workbook, or one with a password. Save it as .xlsx with none" },
  { start: /^377abcaf271c/, refusal: packedWith("7z") },
  { start: /^526172211a07/, refusal: packedWith("RAR") },
  { start: /^1f9d/, refusal: packedWith("compress") },
  { start: /^ff060000734e61507059|^82534e41505059/, refusal: packedWith("snappy, but not in Hadoop's framing") },
  { start: /^04224d18/, name: /\.lz4$/i, refusal: packedWith("LZ4") },
  { start: /^894c5a4f/, name: /\.lzo(_deflate)?$/i, refusal: packedWith("LZO") },
  { name: /\.lzma$/i, refusal: packedWith("LZMA") },
  { name: /\.br$/i, refusal: packedWith("Brotli") },
  { name: /\.snappy$/i, refusal: packedWith("snappy, but not in Hadoop's framing") },
];

/** Refuses, by name if it can, a file whose head is not text. */
export function requireText(head: Buffer, address: string): void {
  const start = head.toString("latin1", 0, 4096);
  const controls = start.match(CONTROLS) ?? [];
  const hex = head.toString("hex", 0, 16);
  const known = KNOWN.find(({ start }) => start?.test(hex)) ?? KNOWN.find(({ name }) => name?.test(address));
  // Text has hardly any control characters but its separators. Packed or encrypted bytes have one in fifteen.
  const isNoise = new Set(controls).size > (known ? 0 : 4) && controls.length * 40 > start.length;
  if (!isNoise && !head.includes(0)) return;
  const unknown =
    isNoise && !head.includes(0) ? "it may be encrypted, or packed in an unknown way" : "it holds zero bytes";
  throw new JobError(known?.refusal ?? `it is not text: ${unknown}`);
}
