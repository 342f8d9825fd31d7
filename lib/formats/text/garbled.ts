import { excerpt } from "../../base/words.js";

/** UTF-8 that was read as Windows-1252 and saved again: `Ã©` for `é`, and `â€™` for `’`. */
const TWICE_ENCODED = /Ã[\u0080-\u00bf]|Â[\u00a0-\u00bf]|â€[^\0-\x7f]/;

/** A warning, if the start of a text looks as if it had been decoded wrongly. */
export function garbledIn(head: Buffer): string | undefined {
  const text = head.includes(0xc3) ? head.toString() : "";
  const found = TWICE_ENCODED.exec(text);
  if (!found)
    return head.includes("\ufffd")
      ? "it holds \ufffd, where some program before could not decode a character"
      : undefined;
  const word = excerpt(text.slice(Math.max(0, found.index - 8), found.index + 10));
  return `its text looks garbled, as in ${word}: UTF-8 that was read as Windows-1252. If Shoal did that, give --encoding utf-8`;
}
