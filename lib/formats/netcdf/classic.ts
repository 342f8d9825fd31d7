import { NetCDFReader } from "netcdfjs";
import pMap from "p-map";
import { indexes, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { formatSize, KB, MB } from "../../base/sizes.js";
import { type Attribute, type Box, type Dimension, type NetcdfFile, NUMBER_ARRAYS, type Variable } from "./model.js";
import { cellsIn, wholeOf } from "./slabs.js";

/** A file that can be read by range. */
export interface Bytes {
  readonly length: number;
  read(start: number, end: number): Promise<Buffer>;
}

type Header = NetCDFReader["header"];

/** Where a variable's cells lie. */
interface Layout {
  readonly type: keyof typeof NUMBER_ARRAYS;
  readonly dimensions: readonly Dimension[];
  readonly offset: number;
  /** The variables along the unlimited dimension are stored interleaved, one record of each at a time. */
  readonly interleaved: boolean;
  /** How many cells lie side by side: a record's if it is interleaved, or else all. */
  readonly runCells: number;
}

const TYPES: Readonly<Record<string, Layout["type"]>> = {
  char: "uint8",
  byte: "int8",
  short: "int16",
  int: "int32",
  float: "float32",
  double: "float64",
};

const USUAL_HEADER_BYTES = 64 * KB;
const MOST_HEADER_BYTES = 16 * MB;
/** Records this close together are fetched in one request, with what lies between them. */
const REQUEST_BYTES = 4 * MB;
const REQUESTS_AT_ONCE = 6;

/** netcdfjs reads the header. It would need the whole file in memory for the cells, so those are read here. */
export async function openClassic(bytes: Bytes): Promise<NetcdfFile> {
  const header = await readHeader(bytes, USUAL_HEADER_BYTES);
  const stored = (header.variables ?? []).map((entry) => ({ entry, layout: layoutOf(entry, header) }));
  const step = recordStep(stored.map(({ layout }) => layout));
  const variables = stored.map(({ entry, layout }): Variable => {
    const records = layout.interleaved ? header.recordDimension.length : 1;
    const end = layout.offset + (records - 1) * step + runBytes(layout);
    if (records > 0 && end > bytes.length) throw new JobError("it is cut short");
    return {
      name: fromUtf8(entry.name),
      type: entry.type === "char" ? "char" : layout.type,
      dimensions: layout.dimensions,
      attribute: (name) => attributeOf(entry.attributes, name),
      isFloatAttribute: (name) =>
        (entry.attributes as Header["globalAttributes"]).some(
          (own) => own.name === name && /float|double/.test(own.type),
        ),
      read: (slab) => readSlab(bytes, layout, step, slab),
    };
  });
  return { variables, attribute: (name) => attributeOf(header.globalAttributes, name) };
}

/** A header does not say how long it is. */
async function readHeader(bytes: Bytes, length: number): Promise<Header> {
  const start = await bytes.read(0, Math.min(length, bytes.length));
  try {
    return new NetCDFReader(start).header;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    if (length >= bytes.length) throw new JobError("it is cut short, or its header is damaged");
    if (length >= MOST_HEADER_BYTES) throw new JobError(`its header is damaged, or over ${formatSize(length)}`);
    return readHeader(bytes, 16 * length);
  }
}

function layoutOf(entry: Header["variables"][number], header: Header): Layout {
  const dimensions = entry.dimensions.map((id) => {
    const dimension = header.dimensions?.[id];
    if (!dimension) throw new JobError("its header is damaged");
    return { name: fromUtf8(dimension.name), size: dimension.size || header.recordDimension.length };
  });
  const type = TYPES[entry.type];
  if (!type) throw new JobError("its header is damaged");
  const runCells = cellsIn(wholeOf(dimensions.slice(entry.record ? 1 : 0)));
  const layout = { type, dimensions, offset: entry.offset, interleaved: entry.record, runCells };
  // A size too large for its field is given as the largest that fits. With no records, some writers give none.
  const sizes = [runBytes(layout), 4 * Math.ceil(runBytes(layout) / 4)].map((size) => Math.min(size, 2 ** 32 - 1));
  if (!sizes.includes(entry.size) && !(entry.record && header.recordDimension.length === 0))
    throw new JobError(`its header is damaged: the dimensions of ${fromUtf8(entry.name)} contradict its size`);
  return layout;
}

function runBytes({ type, runCells }: Layout): number {
  return runCells * NUMBER_ARRAYS[type].BYTES_PER_ELEMENT;
}

/** Records are padded to four bytes, unless only one variable has any. */
function recordStep(layouts: readonly Layout[]): number {
  const sizes = layouts.filter((layout) => layout.interleaved).map(runBytes);
  return sumOf(sizes, (size) => (sizes.length === 1 ? size : 4 * Math.ceil(size / 4)));
}

async function readSlab(bytes: Bytes, layout: Layout, step: number, slab: Box): Promise<ArrayLike<number | bigint>> {
  const Numbers = NUMBER_ARRAYS[layout.type];
  const width = Numbers.BYTES_PER_ELEMENT;
  const firstCell = layout.dimensions.reduce((cell, { size }, at) => cell * size + (slab[at]?.start ?? 0), 0);
  const offset = layout.offset + Math.floor(firstCell / layout.runCells) * step + (firstCell % layout.runCells) * width;
  const cells = Buffer.from(new ArrayBuffer(cellsIn(slab) * width));
  const length = Math.min(cells.length, runBytes(layout));
  const runs = cells.length / length;
  const runsAtOnce = Math.min(runs, Math.ceil(REQUEST_BYTES / step));
  const fetchRuns = async (request: number): Promise<void> => {
    const first = request * runsAtOnce;
    const count = Math.min(runsAtOnce, runs - first);
    const fetched = await bytes.read(offset + first * step, offset + (first + count - 1) * step + length);
    for (let run = 0; run < count; run++) fetched.copy(cells, (first + run) * length, run * step, run * step + length);
  };
  await pMap(indexes(Math.ceil(runs / runsAtOnce)), fetchRuns, { concurrency: REQUESTS_AT_ONCE });
  // The format is big-endian.
  if (width === 2) cells.swap16();
  if (width === 4) cells.swap32();
  if (width === 8) cells.swap64();
  return new Numbers(cells.buffer);
}

function attributeOf(attributes: Header["globalAttributes"], name: string): Attribute | undefined {
  const found = attributes.find((attribute) => attribute.name === name);
  if (!found) return undefined;
  if (typeof found.value === "string") return fromUtf8(found.value).replace(/\0+$/, "");
  const numbers = [found.value].flat();
  // netcdfjs takes bytes for unsigned.
  return found.type === "byte" ? [...Int8Array.from(numbers)] : numbers;
}

/** netcdfjs makes a character of each byte. */
function fromUtf8(text: string): string {
  return Buffer.from(text, "latin1").toString();
}
