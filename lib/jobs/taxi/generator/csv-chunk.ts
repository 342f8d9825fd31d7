import { DAY, HOUR } from "./demand.js";

const CHUNK_BYTES = 1 << 20;
const LONGEST_ROW_BYTES = 512;
const [COMMA, NEWLINE, MINUS, POINT, COLON, ZERO] = [0x2c, 0x0a, 0x2d, 0x2e, 0x3a, 0x30];

/** Writes CSV fields straight into bytes, because `toFixed` and `toISOString` would cost more than the simulation. */
export class CsvChunk {
  private readonly buffer = Buffer.alloc(CHUNK_BYTES);
  private length = 0;
  private rowStart = 0;
  private cachedDay = Number.NaN;
  private cachedDate: Uint8Array = new Uint8Array();

  get isFull(): boolean {
    return this.length > CHUNK_BYTES - LONGEST_ROW_BYTES;
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get content(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  bytes(value: Uint8Array): void {
    this.append(value);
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
    this.length += places > 0 ? Math.max(digits, places + 1) + 1 : digits;

    let position = this.length;
    for (let written = 0; rest > 0 || written <= places; written++) {
      if (written === places && places > 0) this.buffer[--position] = POINT;
      this.buffer[--position] = ZERO + (rest % 10);
      rest = (rest / 10) | 0;
    }
    this.put(COMMA);
  }

  timestamp(time: number): void {
    const day = Math.floor(time / DAY);
    if (day !== this.cachedDay) {
      this.cachedDay = day;
      this.cachedDate = Buffer.from(`${new Date(day * DAY * 1000).toISOString().slice(0, 10)} `);
    }
    const seconds = (time - day * DAY) | 0;
    this.append(this.cachedDate);
    this.twoDigits((seconds / HOUR) | 0, COLON);
    this.twoDigits(((seconds / 60) | 0) % 60, COLON);
    this.twoDigits(seconds % 60, COMMA);
  }

  /** Replaces the fields of the unfinished row. Slow, and meant for the rare one. */
  rewriteRow(rewrite: (fields: string[]) => string[]): void {
    const fields = this.buffer.toString("latin1", this.rowStart, this.length - 1).split(",");
    this.length = this.rowStart;
    for (const field of rewrite(fields)) this.ascii(field);
  }

  endRow(): void {
    this.buffer[this.length - 1] = NEWLINE;
    this.rowStart = this.length;
  }

  private twoDigits(value: number, separator: number): void {
    this.put(ZERO + ((value / 10) | 0));
    this.put(ZERO + (value % 10));
    this.put(separator);
  }

  private append(bytes: Uint8Array): void {
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private put(byte: number): void {
    this.buffer[this.length++] = byte;
  }
}
