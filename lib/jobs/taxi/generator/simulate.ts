import type { Random } from "../../random.js";
import { CsvRow, LONGEST_ROW_BYTES } from "./csv-row.js";
import { hailTimes } from "./demand.js";
import { asRecorded } from "./faults.js";
import { Fleet } from "./fleet.js";
import { RowsUnderWay } from "./rows-under-way.js";
import { drive } from "./trip.js";
import { writeTrip } from "./write-trip.js";

const CHUNK_BYTES = 1 << 17;

export interface Scenario {
  readonly trips: number;
  readonly taxis: number;
  /** Every pickup lies in [start, end). */
  readonly start: number;
  readonly end: number;
}

/**
 * Gives each hail to a free taxi and writes the trips out as they end. Only the fleet is held in memory.
 * Each chunk holds whole rows and is the caller's to keep.
 */
export function* simulate({ trips, taxis, start, end }: Scenario, random: Random): Generator<Uint8Array> {
  const fleet = new Fleet(taxis, random);
  const underWay = new RowsUnderWay(taxis, start);
  const nextHail = hailTimes(trips, start, end, random);
  const row = new CsvRow();
  let chunk = new DataView(new ArrayBuffer(CHUNK_BYTES));
  let filled = 0;
  let now = nextHail();

  for (let written = 0; written < trips; ) {
    const arrived = underWay.takeEndedBefore(now);
    if (arrived !== undefined) {
      filled += underWay.copyRow(arrived, chunk, filled);
      fleet.release(arrived);
      if (++written === trips || filled > CHUNK_BYTES - LONGEST_ROW_BYTES) {
        yield new Uint8Array(chunk.buffer, 0, filled);
        chunk = new DataView(new ArrayBuffer(CHUNK_BYTES));
        filled = 0;
      }
    } else if (fleet.allBusy) {
      // The passenger waits for a taxi.
      now++;
    } else {
      const taxi = fleet.takeAnyFree(random);
      const nextMinute = Math.ceil(now / 60) * 60;
      const pickupAt = fleet.recordsWholeMinutes(taxi) && nextMinute < end ? nextMinute : now;
      const trip = asRecorded(drive(fleet, taxi, pickupAt, random), random);
      writeTrip(row, trip);
      underWay.add(taxi, trip.dropoffAt, row);
      now = Math.max(now, nextHail());
    }
  }
}
