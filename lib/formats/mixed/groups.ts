import pMap from "p-map";
import { assertDefined, groupBy } from "../../base/collections.js";
import type { Stores } from "../../storage/stores.js";
import { readHead } from "../containers/chunks.js";
import type { BinaryFormatName, Format, ScanFile } from "../format.js";
import { BINARY_FORMATS, TEXT_FORMATS } from "../registry.js";
import { PACKED_NAME, SIGNATURE_BYTES } from "../unpacking/members.js";
import type { FilesOptions } from "./options.js";

export type GroupName = BinaryFormatName | "text";

const HEADS_AT_ONCE = 16;

/** The files, by the format that reads them. */
export async function groupFiles<File extends ScanFile>(
  files: readonly File[],
  given: FilesOptions["format"],
  stores: Stores,
): Promise<Map<GroupName, File[]>> {
  const binary = Object.keys(BINARY_FORMATS) as BinaryFormatName[];
  const groupOf = async ({ address, file }: File): Promise<GroupName> => {
    const named = binary.find((name) => (given ? name === given : BINARY_FORMATS[name].extension.test(address)));
    const isText = Object.values(TEXT_FORMATS).some(({ extension }) => extension.test(address));
    // Parquet files are sometimes named for the codec of their pages.
    const isPacked = PACKED_NAME.test(address) && !/\.(snappy|deflate)$/i.test(address);
    if (named || given || isText || isPacked) return named ?? "text";
    const start = (await readHead(stores, file, SIGNATURE_BYTES)).toString("latin1");
    return binary.find((name) => start.startsWith(BINARY_FORMATS[name].signature)) ?? "text";
  };
  const names = await pMap(files, groupOf, { concurrency: HEADS_AT_ONCE });
  const byFile = new Map(files.map((file, at) => [file, assertDefined(names[at])]));
  return groupBy(files, (file) => assertDefined(byFile.get(file)));
}

export async function formatOfGroup(name: GroupName): Promise<Format> {
  return name === "text" ? (await import("../text/text.js")).text : BINARY_FORMATS[name].load();
}
