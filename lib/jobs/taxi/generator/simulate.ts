import { hailTimes } from "./demand.js";
import { asRecorded } from "./faults.js";
import type { Random } from "./random.js";
import { newTaxi, type Taxi } from "./taxi.js";
import { drive, type Trip } from "./trip.js";
import { TripsUnderWay } from "./trips-under-way.js";

export interface Scenario {
  readonly trips: number;
  readonly taxis: number;
  /** Every pickup lies in [start, end). */
  readonly start: number;
  readonly end: number;
}

/** Gives each hail to a free taxi and yields the trips as they end. Only the fleet is held in memory. */
export function* simulate({ trips, taxis, start, end }: Scenario, random: Random): Generator<Trip> {
  const free = Array.from({ length: taxis }, () => newTaxi(random));
  const underWay = new TripsUnderWay();

  for (const now of hailTimes(trips, start, end, random)) {
    while (underWay.hasDropoffBefore(now)) {
      const trip = underWay.takeEarliest();
      free.push(trip.taxi);
      yield trip;
    }
    // A tiny fleet can be all busy at once; it then grows.
    const taxi = free.length > 0 ? takeAny(free, random) : newTaxi(random);
    const nextMinute = Math.ceil(now / 60) * 60;
    const pickupAt = taxi.recordsWholeMinutes && nextMinute < end ? nextMinute : now;
    underWay.add(asRecorded(drive(taxi, pickupAt, random), random));
  }
  while (underWay.hasDropoffBefore(Number.POSITIVE_INFINITY)) yield underWay.takeEarliest();
}

function takeAny(taxis: Taxi[], random: Random): Taxi {
  const index = random.below(taxis.length);
  const taxi = taxis[index] as Taxi;
  taxis[index] = taxis[taxis.length - 1] as Taxi;
  taxis.pop();
  return taxi;
}
