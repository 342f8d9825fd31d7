import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { MB } from "../../base/sizes.js";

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
  slotFor(footer: Buffer): Slot<Parsed> {
    const digest = createHash("sha256").update(footer).digest("base64");
    const slot = this.slots.get(digest) ?? {};
    this.slots.set(digest, slot, { size: footer.length + 1 });
    return slot;
  }
}
