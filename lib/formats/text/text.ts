import type { Format } from "../format.js";
import { inspectText } from "./inspect.js";
import { openText } from "./open.js";
import type { TextRequest, TextSettings } from "./options.js";
import { splitText, type TextPart, unpackText } from "./split.js";

/** Every text format, in any encoding, compression or archive. */
export const text: Format<TextRequest, TextSettings, TextPart> = {
  inspect: inspectText,
  split: splitText,
  unpack: unpackText,
  open: openText,
};
