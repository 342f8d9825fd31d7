import { literal } from "../../sql/text.js";
import { bind } from "../values/patterns.js";

/** What 256 bits hold, which is the most that Arrow, BigQuery and ClickHouse write. */
export const WIDEST_DECIMAL = 76;

const HEX_DIGITS = 64;
const WORD = 2 ** 32;
/** The number is worked out in three parts of this many digits. One of them times `WORD` fits a HUGEINT. */
const PART_DIGITS = 27;
const PART = 10n ** BigInt(PART_DIGITS);

/** SQL for the exact text of a decimal, from its bytes in big-endian two's complement. */
export function wideDecimalText(bytes: string, scale: number): string {
  const isNegative = "(left(nibbles, 1) >= '8')";
  const tooWide = `error(${literal(`a decimal has more than ${WIDEST_DECIMAL} digits`)})`;
  const extended = `if(strlen(nibbles) > ${HEX_DIGITS}, ${tooWide}, lpad(nibbles, ${HEX_DIGITS}, if(${isNegative}, 'F', '0')))`;
  const word = `('0x' || substr(${extended}, start, 8))::BIGINT`;
  const magnitude = `if(${isNegative}, ${WORD - 1} - ${word} + (start = ${HEX_DIGITS - 7})::INT, ${word})`;
  const words = `list_transform(range(1, ${HEX_DIGITS}, 8), lambda start: [0, 0, ${magnitude}]::HUGEINT[])`;
  const low = `(sum[3] * ${WORD} + next[3])`;
  const middle = `(sum[2] * ${WORD} + ${low} // ${PART})`;
  const parts = `list_reduce(${words}, lambda sum, next: [sum[1] * ${WORD} + ${middle} // ${PART}, ${middle} % ${PART}, ${low} % ${PART}])`;
  const digits = `array_to_string(list_transform(${parts}, lambda part: lpad(part::VARCHAR, ${PART_DIGITS}, '0')), '')`;
  const pattern = literal(String.raw`^0*(\d+?)(\d{${scale}})$`);
  const text = `regexp_replace(${digits}, ${pattern}, ${literal(scale > 0 ? String.raw`\1.\2` : String.raw`\1`)})`;
  return bind("nibbles", `hex(${bytes})`, `if(nibbles ISNULL, NULL, if(${isNegative}, '-', '') || ${text})`);
}
