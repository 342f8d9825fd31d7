import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";

export type Decode = (bytes: Buffer) => string;

/** The values of a .dbf's language byte that stand for each code page. Those for Windows-1252 are left to detection. */
const LANGUAGES: Readonly<Record<string, readonly number[]>> = {
  437: [0x01, 0x09, 0x0b, 0x0d, 0x0f, 0x11, 0x15, 0x18, 0x19, 0x1b],
  737: [0x6a, 0x86],
  850: [0x02, 0x0a, 0x0e, 0x10, 0x12, 0x14, 0x16, 0x1a, 0x1d, 0x25, 0x37],
  852: [0x1f, 0x22, 0x23, 0x40, 0x64, 0x87],
  857: [0x6b, 0x88],
  860: [0x24],
  861: [0x67],
  863: [0x1c, 0x6c],
  865: [0x08, 0x17, 0x66],
  866: [0x26, 0x65],
  874: [0x50, 0x7c],
  932: [0x13, 0x7b],
  936: [0x4d, 0x7a],
  949: [0x4e, 0x79],
  950: [0x4f, 0x78],
  1250: [0xc8],
  1251: [0xc9],
  1253: [0xcb],
  1254: [0xca],
  1255: [0x7d],
  1256: [0x7e],
  1257: [0xcc],
};

/** `stated` is from the user or a .cpg, which may say `UTF-8`, `1252`, `ANSI 1251` or `88591`. */
export function decoderFor(stated: string | undefined, language: number, onGuess: () => void): Decode {
  const label = stated
    ?.trim()
    .replace(/^(ANSI|OEM|System)\s*/i, "")
    .replace(/^8859/, "iso-8859-")
    .replace(/^65001$/, "utf-8");
  const name = label || Object.keys(LANGUAGES).find((page) => LANGUAGES[page]?.includes(language));
  if (name === undefined) return detecting(onGuess);
  if (/^utf-?8$/i.test(name)) return strictUtf8;
  if (iconv.encodingExists(name)) return (bytes) => iconv.decode(bytes, name);
  throw new JobError(`${excerpt(name)} is not an encoding. Give --encoding, such as utf-8, windows-1252 or cp850`);
}

/** A value that is too long for its field is cut at any byte, so half a character at its end is dropped. */
function utf8(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return undefined;
  }
}

function strictUtf8(bytes: Buffer): string {
  const text = utf8(bytes);
  if (text !== undefined) return text;
  throw new JobError(`${excerpt(bytes.toString())} is not UTF-8. Give --encoding, such as windows-1252`);
}

/** Accented text in a code page is almost never valid UTF-8. */
function detecting(onGuess: () => void): Decode {
  let hasUtf8 = false;
  return (bytes) => {
    if (isUtf8(bytes)) {
      hasUtf8 ||= !isAscii(bytes);
      return bytes.toString();
    }
    const cut = utf8(bytes);
    if (cut !== undefined && (hasUtf8 || /\P{ASCII}/u.test(cut))) return cut;
    onGuess();
    return iconv.decode(bytes, "windows-1252");
  };
}
