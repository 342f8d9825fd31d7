import type { Point } from "./city.js";
import { CsvChunk } from "./csv-chunk.js";
import type { Trip } from "./trip.js";

/** The 17 columns of the DEBS 2015 file. Each chunk holds whole rows and is the caller's to keep. */
export function* toCsv(trips: Iterable<Trip>): Generator<Uint8Array> {
  let chunk = new CsvChunk();
  for (const trip of trips) {
    writeTrip(chunk, trip);
    if (chunk.isFull) {
      yield chunk.content;
      chunk = new CsvChunk();
    }
  }
  if (!chunk.isEmpty) yield chunk.content;
}

function writeTrip(chunk: CsvChunk, trip: Trip): void {
  const { fare, surcharge, tax, tip, tolls } = trip.bill;
  chunk.bytes(trip.taxi.medallion);
  chunk.bytes(trip.licence);
  chunk.timestamp(trip.pickupAt);
  chunk.timestamp(trip.dropoffAt);
  chunk.decimal(trip.dropoffAt - trip.pickupAt, 0);
  chunk.decimal(Math.round(trip.miles * 100), 2);
  writePoint(chunk, trip.pickup);
  writePoint(chunk, trip.dropoff);
  chunk.ascii(trip.paymentType);
  for (const cents of [fare, surcharge, tax, tip, tolls, fare + surcharge + tax + tip + tolls]) chunk.decimal(cents, 2);
  if (trip.garble) chunk.rewriteRow(trip.garble);
  chunk.endRow();
}

function writePoint(chunk: CsvChunk, { lon, lat }: Point): void {
  chunk.decimal(Math.round(lon * 1e6), 6);
  chunk.decimal(Math.round(lat * 1e6), 6);
}
