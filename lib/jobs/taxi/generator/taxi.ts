import { type Place, type Point, pickStand, pointNear } from "./city.js";
import type { Random } from "./random.js";

export interface Taxi {
  readonly medallion: Uint8Array;
  readonly dayLicence: Uint8Array;
  readonly nightLicence: Uint8Array;
  /** About half of the real meters record whole minutes, which puts many trips on the edge of a query's window. */
  readonly recordsWholeMinutes: boolean;
  /** Where it last dropped off. */
  place: Place;
  position: Point;
}

const HEX_DIGITS = [...Buffer.from("0123456789ABCDEF")];

function newId(random: Random): Uint8Array {
  return new Uint8Array(32).map(() => random.pick(HEX_DIGITS));
}

export function newTaxi(random: Random): Taxi {
  const place = pickStand(random);
  return {
    medallion: newId(random),
    dayLicence: newId(random),
    nightLicence: newId(random),
    recordsWholeMinutes: random.fraction() < 0.5,
    place,
    position: pointNear(place, place.spreadMiles, random),
  };
}
