import { DAY, HOUR } from "./demand.js";

export const LONGEST_ROW_BYTES = 224;
const DATE_BYTES = "YYYY-MM-DD ".length;
const COMMA = 0x2c;
const NEWLINE = 0x0a;
const MINUS = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const ZERO = 0x30;

const HEX_PAIRS = Uint16Array.from({ length: 256 }, (_, byte) =>
  Buffer.from(byte.toString(16).toUpperCase().padStart(2, "0")).readUint16BE(),
);

/** The low 16 bits as four characters, packed to be stored at once. */
function fourHexDigits(bits: number): number {
  return ((HEX_PAIRS[(bits >>> 8) & 255] as number) << 16) | (HEX_PAIRS[bits & 255] as number);
}

/** Writes CSV fields straight into bytes, because `toFixed` and `toISOString` would cost more than the simulation. */
export class CsvRow {
  private readonly buffer = Buffer.alloc(LONGEST_ROW_BYTES);
  readonly view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
  length = 0;
  private cachedDay = Number.NaN;
  private readonly cachedDate = new DataView(new ArrayBuffer(12));

  begin(): void {
    this.length = 0;
  }

  /** 32 hex digits that look like a digest of `serial`. Different serials give different digits. */
  hexId(serial: number): void {
    let bits = serial;
    for (let word = 0; word < 4; word++) {
      // Each step can be undone, which is what rules out collisions.
      bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
      bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35) + 1;
      this.view.setUint32(this.length, fourHexDigits(bits >>> 16));
      this.view.setUint32(this.length + 4, fourHexDigits(bits));
      this.length += 8;
    }
    this.put(COMMA);
  }

  ascii(value: string): void {
    for (let index = 0; index < value.length; index++) this.put(value.charCodeAt(index));
    this.put(COMMA);
  }

  /** Writes `units / 10^places`; the units must fit in 31 bits. */
  decimal(units: number, places: number): void {
    if (units < 0) this.put(MINUS);
    let rest = Math.abs(units) | 0;
    let digits = 1;
    for (let limit = 10; rest >= limit; limit *= 10) digits++;
    const buffer = this.buffer;
    const start = this.length;
    this.length += places > 0 ? Math.max(digits, places + 1) + 1 : digits;
    const point = places > 0 ? this.length - places - 1 : -1;
    for (let at = this.length - 1; at >= start; at--) {
      if (at === point) buffer[at--] = POINT;
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.put(COMMA);
  }

  timestamp(time: number): void {
    const day = Math.floor(time / DAY);
    if (day !== this.cachedDay) {
      this.cachedDay = day;
      Buffer.from(this.cachedDate.buffer).write(`${new Date(day * DAY * 1000).toISOString().slice(0, 10)} `);
    }
    const seconds = (time - day * DAY) | 0;
    for (let at = 0; at < DATE_BYTES; at += 4) this.view.setUint32(this.length + at, this.cachedDate.getUint32(at));
    this.length += DATE_BYTES;
    this.twoDigits((seconds / HOUR) | 0, COLON);
    this.twoDigits(((seconds / 60) | 0) % 60, COLON);
    this.twoDigits(seconds % 60, COMMA);
  }

  /** Replaces the fields of the unfinished row. Slow, and meant for the rare one. */
  rewrite(change: (fields: string[]) => string[]): void {
    const fields = this.buffer.toString("latin1", 0, this.length - 1).split(",");
    this.begin();
    for (const field of change(fields)) this.ascii(field);
  }

  end(): void {
    this.buffer[this.length - 1] = NEWLINE;
  }

  private twoDigits(value: number, separator: number): void {
    this.put(ZERO + ((value / 10) | 0));
    this.put(ZERO + (value % 10));
    this.put(separator);
  }

  private put(byte: number): void {
    this.buffer[this.length++] = byte;
  }
}
