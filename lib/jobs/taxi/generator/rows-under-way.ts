import { type CsvRow, LONGEST_ROW_BYTES } from "./csv-row.js";

// Four and a half hours: several times the longest ride.
const RING_SECONDS = 1 << 14;
const NONE = -1;

/**
 * The row of each busy taxi, held until its dropoff. Rows wait as bytes, in a ring with a list for each second:
 * a heap of trip objects spent most of its time on cache misses.
 */
export class RowsUnderWay {
  private readonly rows: DataView;
  private readonly rowLengths: Uint8Array;
  private readonly firstEndingAt = new Int32Array(RING_SECONDS).fill(NONE);
  private readonly nextInSameSecond: Int32Array;
  private size = 0;
  /** No trip here ends earlier. */
  private clock: number;

  constructor(taxis: number, start: number) {
    this.rows = new DataView(new ArrayBuffer(taxis * LONGEST_ROW_BYTES));
    this.rowLengths = new Uint8Array(taxis);
    this.nextInSameSecond = new Int32Array(taxis);
    this.clock = start;
  }

  add(taxi: number, dropoffAt: number, row: CsvRow): void {
    copy(row.view, 0, this.rows, taxi * LONGEST_ROW_BYTES, row.length);
    this.rowLengths[taxi] = row.length;
    const second = dropoffAt & (RING_SECONDS - 1);
    this.nextInSameSecond[taxi] = this.firstEndingAt[second] as number;
    this.firstEndingAt[second] = taxi;
    this.size++;
  }

  /** The next taxi to drop off, if it does so before `time`. Trips added afterwards must end at `time` or later. */
  takeEndedBefore(time: number): number | undefined {
    for (; this.size > 0 && this.clock < time; this.clock++) {
      const second = this.clock & (RING_SECONDS - 1);
      const taxi = this.firstEndingAt[second] as number;
      if (taxi === NONE) continue;
      this.firstEndingAt[second] = this.nextInSameSecond[taxi] as number;
      this.size--;
      return taxi;
    }
    this.clock = time;
    return undefined;
  }

  /** Copies the taxi's last row to `target`, which needs room for the longest row. Returns its length. */
  copyRow(taxi: number, target: DataView, offset: number): number {
    const length = this.rowLengths[taxi] as number;
    copy(this.rows, taxi * LONGEST_ROW_BYTES, target, offset, length);
    return length;
  }
}

/** Eight bytes at a time, so up to seven too many; for one row that beats `set`. Text never spells a NaN. */
function copy(source: DataView, from: number, target: DataView, to: number, length: number): void {
  for (let at = 0; at < length; at += 8) target.setFloat64(to + at, source.getFloat64(from + at, true), true);
}
