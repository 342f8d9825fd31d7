/** AssemblyScript. The CSV parser's fast path for plain records, sixteen bytes at a time. */

const LF: u8 = 0x0a;
const CR: u8 = 0x0d;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const BYTE_ORDER_MARK: u32 = 0xbfbbef;
const ZERO: u32 = 0x30;

function writeNumber(at: usize, value: u32): usize {
  let end = at + 1;
  for (let left = value; left >= 10; left /= 10) end++;
  for (let left = value, to = end; to > at; left /= 10) store<u8>(--to, ZERO + (left % 10));
  return end;
}

/**
 * Copies records, each after its line number, up to the first that is not plain: one that has a quote or another
 * number of fields, may be blank, a comment or a header, or may not be whole. A header's first bytes, under `mask`, are
 * `header`. A line end must come at or after `end`, and both buffers need room for a vector more. `state` holds three
 * u32, which it moves on: where it reads, where it writes, and the line number.
 */
export function copyPlainRecords(
  state: usize,
  end: usize,
  full: usize,
  delimiter: u8,
  fields: i32,
  header: u32,
  mask: u32,
): void {
  let from: usize = load<u32>(state);
  let to: usize = load<u32>(state, 4);
  let line = load<u32>(state, 8);
  while (to < full && load<u8>(from) > HASH && load<u8>(from) !== delimiter) {
    const start = load<u32>(from);
    if ((start & mask) === header || (start & 0xffffff) === BYTE_ORDER_MARK) return;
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

const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
/** The bytes of a field's profile: see `FieldProfile`. */
const OTHER: usize = 0;
const WHOLE: usize = 1;
const SCALE: usize = 2;
const DIGITS: usize = 3;
const DATE: usize = 4;
const TIMESTAMP: usize = 5;
const PROFILE_BYTES: usize = 6;

function raise(at: usize, value: u32): void {
  if (value > load<u8>(at)) store<u8>(at, value);
}

/** A bit for each of sixteen bytes that is no digit. */
function nonDigits(at: usize): u32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(0x30)), i8x16.splat(9)));
}

function twoDigits(at: usize): u32 {
  return (<u32>load<u8>(at) - ZERO) * 10 + <u32>load<u8>(at, 1) - ZERO;
}

/** Of digits that are laid out as 2024-02-29. */
function isDate(at: usize): bool {
  if (load<u8>(at) === ZERO || load<u8>(at, 4) !== MINUS || load<u8>(at, 7) !== MINUS) return false;
  const month = twoDigits(at + 5);
  const day = twoDigits(at + 8);
  if (month < 1 || month > 12 || day < 1) return false;
  if (month !== 2) return day <= 30 + ((month + (month >> 3)) & 1);
  const inCentury = twoDigits(at + 2);
  return day <= 28 || (day === 29 && (inCentury === 0 ? twoDigits(at) : inCentury) % 4 === 0);
}

/** Of digits that are laid out as T23:59:59, or the same after a space. */
function isClock(at: usize): bool {
  if ((load<u8>(at) !== SPACE && load<u8>(at) !== 0x54) || load<u8>(at, 3) !== 0x3a || load<u8>(at, 6) !== 0x3a)
    return false;
  return twoDigits(at + 1) < 24 && twoDigits(at + 4) < 60 && twoDigits(at + 7) < 60;
}

/** Adds a value to its field's profile. False if it is no plain number, date or timestamp. */
function addValue(at: usize, length: u32, profile: usize): bool {
  if (length > 31) return false;
  const marks = (nonDigits(at) | (length > 16 ? nonDigits(at + 16) << 16 : 0)) & ((1 << length) - 1);
  if (length === 10 && marks === 0x90) {
    store<u8>(profile + DATE, 1);
    return isDate(at);
  }
  if (length === 19 && marks === 0x12490) {
    store<u8>(profile + TIMESTAMP, 1);
    return isDate(at) && isClock(at + 10);
  }
  const sign: u32 = load<u8>(at) === MINUS ? 1 : 0;
  const points = marks ^ sign;
  const end = points === 0 ? length : ctz(points);
  const whole = end - sign;
  const scale = points === 0 ? 0 : length - end - 1;
  if (whole === 0 || (points !== 0 && (popcnt(points) > 1 || scale === 0 || load<u8>(at + end) !== POINT)))
    return false;
  // 007 is a code, and -0 is no whole number.
  if (load<u8>(at + sign) === ZERO && (whole > 1 || (sign === 1 && scale === 0))) return false;
  raise(profile + WHOLE, whole);
  raise(profile + SCALE, scale);
  raise(profile + DIGITS, whole + scale);
  return true;
}

/** The first `a` or `b` from `at` on. */
function find(at: usize, a: u8, b: u8): usize {
  let found = 0;
  for (; found === 0; at += 16) {
    const bytes = v128.load(at);
    found = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(a)), i8x16.eq(bytes, i8x16.splat(b))));
  }
  return at - 16 + ctz(found);
}

/** Adds whole records, as the parser writes them, to the profiles of their fields. */
export function profileFields(from: usize, end: usize, delimiter: u8, fields: i32, profiles: usize): void {
  const last = profiles + <usize>fields * PROFILE_BYTES;
  while (from < end) {
    from = find(from, delimiter, LF) + 1;
    for (let profile = profiles; profile < last; profile += PROFILE_BYTES) {
      const start = from;
      while (load<u8>(from) === QUOTE) from = find(from + 1, QUOTE, QUOTE) + 1;
      from = find(from, delimiter, LF);
      if (from > start && load<u8>(profile + OTHER) === 0 && !addValue(start, <u32>(from - start), profile))
        store<u8>(profile + OTHER, 1);
      from++;
    }
  }
}
