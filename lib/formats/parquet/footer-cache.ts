import { createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { MB } from "../../base/sizes.js";

/** The footer's length, and then four letters. */
const TRAILER_BYTES = 8;
/** Counts the footers as stored. Parsed, they take a few times as much. */
const CACHE_BYTES = 8 * MB;

/** A place for what is parsed from one footer. */
export interface Slot<Parsed> {
  parsed?: Parsed;
}

/** A worker's tasks often share a file, and the planner may have just read it in the same process. */
export class FooterCache<Parsed> {
  private readonly slots = new LRUCache<string, Slot<Parsed>>({ maxSize: CACHE_BYTES });

  /** Two files share a slot only if their footers are the same, byte for byte. */
  async slotFor(path: string): Promise<Slot<Parsed>> {
    const footer = await footerOf(path);
    if (!footer) return {};
    const digest = createHash("sha256").update(footer).digest("base64");
    const slot = this.slots.get(digest) ?? {};
    this.slots.set(digest, slot, { size: footer.length });
    return slot;
  }
}

async function footerOf(path: string): Promise<Buffer | undefined> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const last = async (bytes: number): Promise<Buffer | undefined> =>
      bytes > Math.min(size, CACHE_BYTES)
        ? undefined
        : (await handle.read(Buffer.alloc(bytes), 0, bytes, size - bytes)).buffer;
    const trailer = await last(TRAILER_BYTES);
    return trailer && (await last(TRAILER_BYTES + trailer.readUInt32LE(0)));
  } finally {
    await handle.close();
  }
}
