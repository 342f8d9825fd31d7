import { Random } from "../../random.js";
import { requireWholeNumber } from "../../whole-number.js";
import { DAY } from "./demand.js";
import { simulate } from "./simulate.js";

export interface GenerateTripsOptions {
  rows: number;
  seed: number;
  /** The first day, as YYYY-MM-DD. */
  start: string;
  /** How many days the pickups span. Default: as many as the real fleet would need, and at least 1. */
  days?: number;
}

const REAL_TRIPS_A_DAY = 474_000;
const REAL_FLEET = 13_000;
// Without these a tiny fleet could be all busy at once, and keep a passenger waiting beyond the last day.
const SPARE_TAXIS = 10;

/**
 * Generated taxi trips in the DEBS 2015 layout: exactly `rows` lines of CSV with no header, sorted by dropoff,
 * about 3.5% of them dirty. The same options always give the same bytes.
 */
export function generateTrips(options: GenerateTripsOptions): Iterable<Uint8Array> {
  const { rows, seed, days = Math.max(1, Math.round(rows / REAL_TRIPS_A_DAY)) } = options;
  requireWholeNumber("rows", rows, 0);
  requireWholeNumber("seed", seed, 0);
  requireWholeNumber("days", days, 1);
  const start = midnightOf(options.start);
  // The fleet follows the density, so that each taxi works as hard as a real one.
  const taxis = SPARE_TAXIS + Math.round((REAL_FLEET * rows) / days / REAL_TRIPS_A_DAY);
  const scenario = { trips: rows, taxis, start, end: start + days * DAY };
  return { [Symbol.iterator]: () => simulate(scenario, new Random(seed)) };
}

function midnightOf(date: string): number {
  const milliseconds = Date.parse(`${date}T00:00:00Z`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(milliseconds) || new Date(milliseconds).toISOString().slice(0, 10) !== date) {
    throw new RangeError(`start must be a date as YYYY-MM-DD, not "${date}"`);
  }
  return milliseconds / 1000;
}
