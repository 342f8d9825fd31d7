import { createWriteStream } from "node:fs";
import { open, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { hasCode, JobError, messageOf } from "../../base/errors.js";
import { formatSize, GB, MB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import { type Chunks, HEAD_BYTES, readHead, readOn } from "../containers/chunks.js";
import type { Bytes } from "./classic.js";
import type { NetcdfFile } from "./model.js";

/** A file with its first bytes. */
export interface StartedFile {
  readonly file: FileRef;
  readonly head: Buffer;
}

type Use<T> = (file: NetcdfFile) => Promise<T>;

/** Fetched in one request, and held in memory. */
const SMALL_FILE_BYTES = 4 * MB;
/** For NetCDF-4 and gzip, which cannot be read by range: each task copies them to its disk. */
const MOST_COPIED_BYTES = 1 * GB;

const SIGNATURES = { classic: ["CDF\x01", "CDF\x02"], cdf5: ["CDF\x05"], hdf5: ["\x89HDF"], gzip: ["\x1f\x8b"] };

export async function startFile(file: FileRef, stores: Stores): Promise<StartedFile> {
  return { file, head: await readHead(stores, file, file.bytes <= SMALL_FILE_BYTES ? file.bytes : HEAD_BYTES) };
}

export function bytesOf({ file, head }: StartedFile, stores: Stores): Bytes {
  const read = async (start: number, end: number): Promise<Buffer> =>
    end <= head.length ? head.subarray(start, end) : stores.read(file, { start, end });
  return { length: file.bytes, read };
}

/** Runs `use` with an open NetCDF file of any layout. Only the library for that layout is loaded. */
export async function withNetcdf<T>({ file, head }: StartedFile, workspace: Workspace, use: Use<T>): Promise<T> {
  const { stores, database } = workspace;
  if (!startsAs("hdf5", head) && !startsAs("gzip", head))
    return withClassic(head, bytesOf({ file, head }, stores), use);
  requireCopyable(file.bytes);
  const path = database.newPath();
  try {
    await copy(readOn(stores, file, head), startsAs("gzip", head), path);
    return await withCopy(path, use);
  } finally {
    await rm(path, { force: true });
  }
}

function startsAs(kind: keyof typeof SIGNATURES, head: Buffer): boolean {
  return SIGNATURES[kind].some((signature) => head.toString("latin1", 0, signature.length) === signature);
}

async function withClassic<T>(head: Buffer, bytes: Bytes, use: Use<T>): Promise<T> {
  if (startsAs("cdf5", head)) throw new JobError("CDF-5 cannot be read. Convert it with nccopy -k nc4");
  if (!startsAs("classic", head)) throw new JobError("it is not a NetCDF file");
  return use(await (await import("./classic.js")).openClassic(bytes));
}

async function withCopy<T>(path: string, use: Use<T>): Promise<T> {
  const handle = await open(path);
  const read = async (start: number, end: number): Promise<Buffer> =>
    (await handle.read(Buffer.alloc(end - start), 0, end - start, start)).buffer;
  try {
    const head = await read(0, 4);
    if (startsAs("hdf5", head)) return await (await import("./hdf5.js")).withHdf5(path, use);
    return await withClassic(head, { length: (await handle.stat()).size, read }, use);
  } finally {
    await handle.close();
  }
}

async function copy(chunks: Chunks, gzipped: boolean, path: string): Promise<void> {
  if (!gzipped) return pipeline(chunks, createWriteStream(path));
  await pipeline(chunks, createGunzip(), limited, createWriteStream(path)).catch((error: unknown) => {
    if (!hasCode(error, "Z_BUF_ERROR", "Z_DATA_ERROR")) throw error;
    throw new JobError(`its gzip is damaged or cut short: ${messageOf(error)}`);
  });
}

async function* limited(chunks: Chunks): Chunks {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    requireCopyable(bytes);
    yield chunk;
  }
}

function requireCopyable(bytes: number): void {
  if (bytes <= MOST_COPIED_BYTES) return;
  throw new JobError(
    `a NetCDF-4 or gzipped file is copied whole, and may take up ${formatSize(MOST_COPIED_BYTES)} at most. ` +
      "Cut it into several, or store it uncompressed as 64-bit offset NetCDF",
  );
}
