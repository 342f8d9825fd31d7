import { pipeline, Readable } from "node:stream";
import { constants, createGunzip, gunzipSync } from "node:zlib";
import { JobError } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import { formatCount } from "../../base/words.js";
import type { Stores } from "../../storage/stores.js";
import { type Chunks, readOn } from "../containers/chunks.js";
import { type Block, type Cells, cellsOf, type Raster } from "../grid/model.js";
import { readPrj } from "../grid/prj.js";
import type { StartedFile } from "../netcdf/file.js";
import { decodeHead, detectEncoding, extendsAscii, toUtf8 } from "../records/encoding.js";
import { type Header, readHeader } from "./header.js";
import { NumberReader } from "./numbers.js";

const HEADER_BYTES = 4 * KB;
/** The highest ratio that Deflate can reach. */
const MOST_COMPRESSION = 1032;

export async function openAsciiGrid({ file, head }: StartedFile, gzipped: boolean, stores: Stores): Promise<Raster> {
  const first = head.subarray(0, HEADER_BYTES);
  const start = gzipped ? gunzipSync(first, { finishFlush: constants.Z_SYNC_FLUSH }) : first;
  const encoding = detectEncoding(start, {});
  const isWide = !extendsAscii(encoding);
  const header = readHeader(isWide ? decodeHead(start, encoding) : start);
  const { grid } = header;
  if (2 * grid.columns * grid.rows > file.bytes * (gzipped ? MOST_COMPRESSION : 1)) {
    throw new JobError(`it is cut short: it has too few bytes for ${sizeOf(header)}`);
  }
  const text = (): Chunks => {
    const chunks = readOn(stores, file, head);
    const plain = gzipped
      ? pipeline(Readable.from(chunks, { objectMode: false }), createGunzip(), () => undefined)
      : chunks;
    return isWide ? toUtf8(plain, encoding) : plain;
  };
  return {
    grid,
    bands: [{ name: "value", type: "DOUBLE" }],
    axes: [],
    unit: { columns: grid.columns, rows: 1 },
    sequential: true,
    crs: () => readPrj(stores, file),
    read: (blocks) => readRows(new NumberReader(text(), header.length), header, blocks),
  };
}

/** Reads on to the end, whichever rows are wanted: a value too many or too few may have shifted them all. */
async function* readRows(reader: NumberReader, header: Header, blocks: readonly Block[]): AsyncIterable<Cells> {
  const { grid, nodata = Number.NaN } = header;
  let taken = 0;
  const take = async (values: Float64Array): Promise<void> => {
    const filled = await reader.fill(values);
    taken += filled;
    if (filled < values.length)
      throw new JobError(`it is cut short: it has ${formatCount(taken)} values for ${sizeOf(header)}`);
  };
  const unwanted = new Float64Array(grid.columns);
  const skipTo = async (row: number): Promise<void> => {
    while (taken < row * grid.columns) await take(unwanted);
  };
  try {
    for (const block of blocks) {
      await skipTo(block.row);
      const values = new Float64Array(cellsOf(block));
      await take(values);
      yield { block, bands: [blank(values, nodata)] };
    }
    await skipTo(grid.rows);
    if ((await reader.fill(new Float64Array(1))) > 0) {
      throw new JobError(`it has too many values for ${sizeOf(header)}, from line ${formatCount(reader.line)} on`);
    }
  } finally {
    await reader.close();
  }
}

/**
 * The largest float is a common no-data mark, and the header and the cells may print it to different numbers of digits.
 */
function blank(values: Float64Array, nodata: number): Float64Array {
  const slack = Number.isFinite(nodata) && Math.abs(nodata) > 1e30 ? 1e-5 * Math.abs(nodata) : 0;
  for (let at = 0; at < values.length; at++) {
    if (values[at] === nodata || Math.abs((values[at] as number) - nodata) < slack) values[at] = Number.NaN;
  }
  return values;
}

function sizeOf({ grid }: Header): string {
  return `${formatCount(grid.columns)} columns and ${formatCount(grid.rows)} rows`;
}
