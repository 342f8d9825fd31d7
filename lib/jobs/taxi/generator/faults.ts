import { Lottery, type Random } from "../../random.js";
import type { Point } from "./city.js";
import type { Trip } from "./trip.js";

interface Fault {
  readonly weight: number;
  readonly apply: (trip: Trip) => Trip;
}

const FAULTY_SHARE = 0.035;
const NO_GPS_FIX: Point = { lon: 0, lat: 0 };
const FIELD = { medallion: 0, licence: 1, pickupAt: 2, dropoffLon: 8, dropoffLat: 9, fare: 11, total: 16 };

function changed(weight: number, change: (trip: Trip) => Partial<Trip>): Fault {
  return { weight, apply: (trip) => ({ ...trip, ...change(trip) }) };
}

function garbled(weight: number, garble: (fields: string[]) => string[]): Fault {
  return changed(weight, () => ({ garble }));
}

// By the reason that cleaning gives. GPS and meter faults dominate, as in the real file. No fault hides the
// dropoff time, so the order of the rows can always be checked.
const FAULTS_BY_REASON: Record<string, Fault[]> = {
  malformed: [
    garbled(0.3, (fields) => fields.slice(0, FIELD.fare)),
    garbled(0.1, (fields) => [...fields, "0.00"]),
    garbled(0.2, (fields) => fields.with(FIELD.pickupAt, "0000-00-00 00:00:00")),
    garbled(0.2, (fields) => fields.with(FIELD.fare, "N/A")),
    garbled(0.2, (fields) => fields.with(FIELD.total, "")),
  ],
  missing_id: [
    garbled(0.5, (fields) => fields.with(FIELD.medallion, "")),
    garbled(0.5, (fields) => fields.with(FIELD.licence, "")),
  ],
  no_duration: [changed(13, (trip) => ({ dropoffAt: trip.pickupAt, miles: 0 }))],
  payment_type: [
    changed(4, () => ({ paymentType: "NOC" })),
    changed(2, () => ({ paymentType: "DIS" })),
    changed(2, () => ({ paymentType: "UNK" })),
  ],
  no_charge: [
    changed(1, () => ({ bill: { fare: 0, surcharge: 0, tax: 0, tip: 0, tolls: 0 } })),
    changed(1, ({ bill }) => ({ bill: { fare: -bill.fare, surcharge: 0, tax: -bill.tax, tip: 0, tolls: 0 } })),
  ],
  off_grid: [
    changed(36, () => ({ pickup: NO_GPS_FIX, dropoff: NO_GPS_FIX })),
    changed(5, () => ({ dropoff: NO_GPS_FIX })),
    changed(2, ({ pickup }) => ({ pickup: { lon: pickup.lat, lat: pickup.lon } })),
    garbled(2, (fields) => fields.with(FIELD.dropoffLon, "").with(FIELD.dropoffLat, "")),
  ],
  no_movement: [changed(30, (trip) => ({ dropoff: trip.pickup }))],
};

const FAULTS = new Lottery(Object.values(FAULTS_BY_REASON).flat(), (fault) => fault.weight);

/** The trip as its meter recorded it: now and then, wrongly. */
export function asRecorded(trip: Trip, random: Random): Trip {
  return random.fraction() < FAULTY_SHARE ? FAULTS.draw(random).apply(trip) : trip;
}
