import { MB } from "./sizes.js";

/** The most that one request reads. */
export const CHUNK_BYTES = 8 * MB;
/** A larger object is uploaded in parts of this size. */
export const PART_BYTES = 16 * MB;
