import { createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { MB } from "../../base/sizes.js";

/** The footer's length, and then four letters. */
const TRAILER_BYTES = 8;
/** What is parsed from them takes a few times as much. */
const BYTES_TO_REMEMBER = 8 * MB;

/** A place for what is parsed from one footer. */
export interface Slot<Parsed> {
  parsed?: Parsed;
}

/** A worker's tasks often share a file, and the planner may have just read it in the same process. */
export class FooterMemory<Parsed> {
  private readonly slots = new Map<string, Slot<Parsed>>();
  private bytes = 0;

  /** Two files share a slot only if their footers are the same, byte for byte. */
  async slotFor(path: string): Promise<Slot<Parsed>> {
    const footer = await footerOf(path);
    if (!footer) return {};
    const digest = createHash("sha256").update(footer).digest("base64");
    const held = this.slots.get(digest);
    if (held) return held;
    if (this.bytes > BYTES_TO_REMEMBER) {
      this.slots.clear();
      this.bytes = 0;
    }
    const slot = {};
    this.slots.set(digest, slot);
    this.bytes += footer.length;
    return slot;
  }
}

async function footerOf(path: string): Promise<Buffer | undefined> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const last = async (bytes: number): Promise<Buffer | undefined> =>
      bytes > Math.min(size, BYTES_TO_REMEMBER)
        ? undefined
        : (await handle.read(Buffer.alloc(bytes), 0, bytes, size - bytes)).buffer;
    const trailer = await last(TRAILER_BYTES);
    return trailer && (await last(TRAILER_BYTES + trailer.readUInt32LE(0)));
  } finally {
    await handle.close();
  }
}
