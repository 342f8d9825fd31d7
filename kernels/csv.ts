/** AssemblyScript. The CSV parser's fast path for plain records, sixteen bytes at a time. */

const LF: u8 = 0x0a;
const CR: u8 = 0x0d;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const ZERO: u32 = 0x30;

function writeNumber(at: usize, value: u32): usize {
  let end = at + 1;
  for (let left = value; left >= 10; left /= 10) end++;
  for (let left = value, to = end; to > at; left /= 10) store<u8>(--to, ZERO + (left % 10));
  return end;
}

/**
 * Copies records, each after its line number, up to the first that is not plain: one that has a quote or another
 * number of fields, may be blank, or may not be whole. A line end must follow `end`, and both buffers need room for a
 * vector more. `state` holds three u32, which it moves on: where it reads, where it writes, and the line number.
 */
export function copyPlainRecords(state: usize, end: usize, full: usize, delimiter: u8, fields: i32): void {
  let from: usize = load<u32>(state);
  let to: usize = load<u32>(state, 4);
  let line = load<u32>(state, 8);
  while (to < full && load<u8>(from) > SPACE && load<u8>(from) !== delimiter) {
    to = writeNumber(to, line);
    store<u8>(to++, delimiter);
    let seen = 1;
    let stops = 0;
    while (stops === 0) {
      const bytes = v128.load(from);
      v128.store(to, bytes);
      const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(LF)), i8x16.eq(bytes, i8x16.splat(CR)));
      stops = i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, i8x16.splat(QUOTE))));
      const length = ctz(stops | 0x10000);
      seen += popcnt(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(delimiter))) & ((1 << length) - 1));
      from += length;
      to += length;
    }
    if (seen !== fields || load<u8>(from) === QUOTE || from + 1 >= end) return;
    store<u8>(to++, LF);
    from += load<u8>(from) === CR && load<u8>(from, 1) === LF ? 2 : 1;
    store<u32>(state, from);
    store<u32>(state, to, 4);
    store<u32>(state, ++line, 8);
  }
}
