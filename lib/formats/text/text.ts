import type { Format } from "../format.js";
import type { TextRequest, TextSettings } from "../records/options.js";
import { inspectText } from "./inspect.js";
import { openText } from "./open.js";
import { halveText, splitText, type TextPart, unpackText } from "./split.js";

/** Every text format, in any encoding, compression or archive. */
export const text: Format<TextRequest, TextSettings, TextPart> = {
  inspect: inspectText,
  split: splitText,
  unpack: unpackText,
  halve: halveText,
  startOf: ({ part }) => (part === undefined ? 0 : "start" in part ? part.start : part.order),
  open: openText,
};
