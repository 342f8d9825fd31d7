import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { copyFile, open, rename } from "node:fs/promises";
import pMap from "p-map";
import { runsOf, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile } from "../format.js";
import type { Patch } from "./stored-schema.js";

/** Most footers fit in this, and a file that does is fetched in one request. */
export const TAIL_BYTES = 64 * KB;
/** Fetching a gap this wide costs less than another request. */
const GAP_BYTES = 64 * KB;
const TRAILER_BYTES = 8;
const REQUESTS_AT_ONCE = 6;
export const ENCRYPTED = "it is encrypted Parquet, which Shoal does not read";
const NOT_PARQUET = "it is not a Parquet file, or it is cut short";

/** A Parquet file in scratch, at its full length, but with holes where nothing has been fetched. */
export class LocalCopy {
  private constructor(
    readonly path: string,
    private readonly origin: ScanFile,
    private readonly workspace: Workspace,
    /** Everything from here on is present. */
    private presentFrom: number,
    private readonly linked: boolean,
  ) {}

  static async withFooter(origin: ScanFile, workspace: Workspace): Promise<LocalCopy> {
    const { file } = origin;
    const { stores, database } = workspace;
    const path = database.newPath();
    // Link only a lake's files: others might change while they are being read.
    if ((file.store === undefined || file.immutable) && (await (await stores.at(file.store)).link(file.key, path))) {
      return new LocalCopy(path, origin, workspace, file.bytes, true);
    }
    const tailStart = Math.max(0, file.bytes - TAIL_BYTES);
    const tail = await stores.read(file, { start: tailStart, end: file.bytes });
    if (tail.toString("latin1", tail.length - 4) === "PARE") throw new JobError(ENCRYPTED);
    const endsWell = tail.length >= TRAILER_BYTES && tail.toString("latin1", tail.length - 4) === "PAR1";
    const footerStart = endsWell ? file.bytes - TRAILER_BYTES - tail.readUInt32LE(tail.length - TRAILER_BYTES) : -1;
    if (footerStart < 0) throw new JobError(NOT_PARQUET);

    const handle = await open(path, "w");
    await handle.write(tail, 0, tail.length, tailStart).finally(() => handle.close());
    const copy = new LocalCopy(path, origin, workspace, tailStart, false);
    await copy.fetch([{ start: footerStart, end: tailStart }]);
    copy.presentFrom = Math.min(footerStart, tailStart);
    return copy;
  }

  /** Less the trailer. */
  footer(): Buffer {
    // Synchronous: these few small reads take less time than handing each to another thread.
    const handle = openSync(this.path, "r");
    try {
      const { size } = fstatSync(handle);
      const beforeEnd = (start: number, bytes: number): Buffer => {
        if (start > size) throw new JobError(NOT_PARQUET);
        const buffer = Buffer.allocUnsafe(bytes);
        readSync(handle, buffer, 0, bytes, size - start);
        return buffer;
      };
      const trailer = beforeEnd(TRAILER_BYTES, TRAILER_BYTES);
      if (trailer.toString("latin1", 4) !== "PAR1") throw new JobError(NOT_PARQUET);
      return beforeEnd(TRAILER_BYTES + trailer.readUInt32LE(0), trailer.readUInt32LE(0));
    } finally {
      closeSync(handle);
    }
  }

  async patchFooter(footer: Buffer, patches: readonly Patch[]): Promise<void> {
    if (patches.length === 0) return;
    if (this.linked) {
      const copy = this.workspace.database.newPath();
      await copyFile(this.path, copy);
      await rename(copy, this.path);
    }
    const pieces: Buffer[] = [];
    let from = 0;
    for (const [at, ...bytes] of patches.toSorted(([a], [b]) => a - b)) {
      pieces.push(footer.subarray(from, at), Buffer.from(bytes));
      from = at + 1;
    }
    const patched = Buffer.concat([...pieces, footer.subarray(from), Buffer.from("....PAR1")]);
    patched.writeUInt32LE(patched.length - TRAILER_BYTES, patched.length - TRAILER_BYTES);
    const handle = await open(this.path, "r+");
    const start = this.origin.file.bytes - TRAILER_BYTES - footer.length;
    await handle.write(patched, 0, patched.length, start).finally(() => handle.close());
  }

  async fetch(wanted: readonly ByteRange[]): Promise<void> {
    const { stores } = this.workspace;
    const ranges = coalesce(wanted.map(({ start, end }) => ({ start, end: Math.min(end, this.presentFrom) })));
    if (this.linked) {
      // DuckDB will read these itself.
      stores.traffic.gets += ranges.length;
      stores.traffic.bytesRead += sumOf(ranges, (range) => range.end - range.start);
      return;
    }
    const handle = await open(this.path, "r+");
    const fetchRange = async (range: ByteRange): Promise<void> => {
      let position = range.start;
      for await (const chunk of stores.stream(this.origin.file, range)) {
        const { bytesWritten } = await handle.write(chunk, 0, chunk.length, position);
        if (bytesWritten < chunk.length) throw new JobError("the worker's disk is full");
        position += chunk.length;
      }
    };
    await pMap(ranges, fetchRange, { concurrency: REQUESTS_AT_ONCE }).finally(() => handle.close());
  }
}

function coalesce(ranges: readonly ByteRange[]): ByteRange[] {
  const ordered = ranges.filter((range) => range.start < range.end).sort((a, b) => a.start - b.start);
  return runsOf(ordered, (previous, next) => next.start - previous.end <= GAP_BYTES).map((run) => ({
    start: run[0].start,
    end: run.reduce((end, range) => Math.max(end, range.end), 0),
  }));
}
