import { inflateSync } from "node:zlib";
import { Decompress } from "fzstd";
import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";

/** Fills `out` from its start, as far as the packed bytes go, and says how far that is. */
type Decoder = (packed: Uint8Array, out: Uint8Array) => number;

// The geotiff package's own decoders are several times slower, and unpack damaged data without limit.
const DECODERS = new Map<number, Decoder>([
  [1, copy],
  [5, lzw],
  [8, inflate],
  [32946, inflate],
  [32773, packBits],
  [50000, zstd],
]);

// biome-ignore format: a table
const OTHERS: Record<number, string> = {
  2: "CCITT", 3: "CCITT", 4: "CCITT", 6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
};

export function requireCompression(compression: number): void {
  if (DECODERS.has(compression)) return;
  throw new JobError(
    `its compression, ${OTHERS[compression] ?? `number ${compression}`}, is not supported: Deflate, LZW, ZSTD and ` +
      "PackBits are. Convert it with gdal_translate -co COMPRESS=DEFLATE",
  );
}

export function decompress(compression: number, packed: Uint8Array, out: Uint8Array): number {
  return assertDefined(DECODERS.get(compression))(packed, out);
}

function copy(bytes: Uint8Array, out: Uint8Array): number {
  out.set(bytes.subarray(0, out.length));
  return Math.min(bytes.length, out.length);
}

function inflate(packed: Uint8Array, out: Uint8Array): number {
  return copy(inflateSync(packed, { maxOutputLength: out.length, chunkSize: Math.max(64, out.length + 1) }), out);
}

function zstd(packed: Uint8Array, out: Uint8Array): number {
  let filled = 0;
  new Decompress((block) => {
    if (filled + block.length > out.length) throw new Error("it unpacks to too much");
    filled += copy(block, out.subarray(filled));
  }).push(packed, true);
  return filled;
}

function packBits(packed: Uint8Array, out: Uint8Array): number {
  let filled = 0;
  for (let at = 0; at + 1 < packed.length && filled < out.length; ) {
    const code = packed[at++] as number;
    if (code < 128) {
      filled += copy(packed.subarray(at, at + code + 1), out.subarray(filled));
      at += code + 1;
    } else if (code > 128) {
      out.fill(packed[at++] as number, filled, filled + 257 - code);
      filled = Math.min(out.length, filled + 257 - code);
    }
  }
  return filled;
}

const [CLEAR, END, FIRST_FREE, MOST_CODES] = [256, 257, 258, 4096];
/** Each code stands for bytes that are already in the output. */
const [starts, lengths] = [new Uint32Array(MOST_CODES), new Uint32Array(MOST_CODES)];

/** TIFF 6.0, section 13. */
function lzw(packed: Uint8Array, out: Uint8Array): number {
  let [filled, at, held, heldBits, bits, free, previousLength] = [0, 0, 0, 0, 9, FIRST_FREE, 0];
  while (filled < out.length) {
    for (; heldBits < bits; heldBits += 8) {
      if (at === packed.length) return filled;
      held = (held << 8) | (packed[at++] as number);
    }
    heldBits -= bits;
    const code = (held >>> heldBits) & ((1 << bits) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      [bits, free, previousLength] = [9, FIRST_FREE, 0];
      continue;
    }
    if (previousLength > 0 && free < MOST_CODES) {
      starts[free] = filled - previousLength;
      lengths[free++] = previousLength + 1;
      if (free + 1 >= 1 << bits && bits < 12) bits++;
    }
    if (code >= free) throw new Error("an LZW code is not defined");
    previousLength = code < CLEAR ? 1 : (lengths[code] as number);
    if (code < CLEAR) out[filled++] = code;
    else {
      const end = Math.min(out.length, filled + previousLength);
      for (let from = starts[code] as number; filled < end; ) out[filled++] = out[from++] as number;
    }
  }
  return filled;
}
