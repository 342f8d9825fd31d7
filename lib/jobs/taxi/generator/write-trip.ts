import type { Point } from "./city.js";
import type { CsvRow } from "./csv-row.js";
import type { Trip } from "./trip.js";

/** The 17 columns of the DEBS 2015 file. */
export function writeTrip(row: CsvRow, trip: Trip): void {
  const { fare, surcharge, tax, tip, tolls } = trip.bill;
  row.begin();
  row.hexId(trip.medallion);
  row.hexId(trip.licence);
  row.timestamp(trip.pickupAt);
  row.timestamp(trip.dropoffAt);
  row.decimal(trip.dropoffAt - trip.pickupAt, 0);
  row.decimal(Math.round(trip.miles * 100), 2);
  writePoint(row, trip.pickup);
  writePoint(row, trip.dropoff);
  row.ascii(trip.paymentType);
  for (const cents of [fare, surcharge, tax, tip, tolls, fare + surcharge + tax + tip + tolls]) row.decimal(cents, 2);
  if (trip.garble) row.rewrite(trip.garble);
  row.end();
}

function writePoint(row: CsvRow, { lon, lat }: Point): void {
  row.decimal(lon, 6);
  row.decimal(lat, 6);
}
