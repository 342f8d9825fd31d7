import type { Schema } from "./schema.js";
import { identifier } from "./text.js";

/** SQL for a hash that is the same for equal keys. Two equal variants may have their fields in different orders. */
export function hashOf(keys: readonly string[], columns: Schema): string {
  const variants = columns.filter(({ type }) => type === "VARIANT").map(({ name }) => identifier(name));
  return `hash(${keys.map((key) => (variants.includes(key) ? `variant_normalize(${key})` : key)).join(", ")})`;
}
