/** Reads Avro's binary encoding from one block. */
export class AvroBytes {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  take(length: number): Buffer {
    if (!(length >= 0 && length <= this.bytes.length - this.at)) throw new RangeError("a value runs past its block");
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** A number if one holds it exactly. */
  long(): number | bigint {
    let value = 0;
    for (let weight = 1; weight < 2 ** 49; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
    let wide = BigInt(value);
    for (let shift = 49n; shift < 64n; shift += 7n) {
      const byte = this.byte();
      wide |= BigInt(byte & 127) << shift;
      if (byte < 128) return (wide >> 1n) ^ -(wide & 1n);
    }
    throw new RangeError("a number is too long");
  }

  count(): number {
    return Number(this.long());
  }

  sized(): Buffer {
    return this.take(this.count());
  }

  /** Calls `read` for each item of an array or a map, which come in runs. */
  each(read: () => void): void {
    for (let count = this.count(); count !== 0; count = this.count()) {
      if (count < 0) this.long();
      for (let left = Math.abs(count); left > 0; left--) read();
    }
  }

  private byte(): number {
    const byte = this.bytes[this.at++];
    if (byte === undefined) throw new RangeError("a value runs past its block");
    return byte;
  }
}
