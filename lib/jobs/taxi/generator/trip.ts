import type { Random } from "../../random.js";
import { milesBetween, type Point, pickDestination, pointNear } from "./city.js";
import { busyness, HOUR } from "./demand.js";
import { type Bill, billFor } from "./fares.js";
import type { Fleet } from "./fleet.js";

export interface Trip {
  readonly medallion: number;
  readonly licence: number;
  readonly pickupAt: number;
  readonly dropoffAt: number;
  readonly miles: number;
  readonly pickup: Point;
  readonly dropoff: Point;
  readonly paymentType: string;
  readonly bill: Bill;
  /** Spoils the row's fields in a way that the values above cannot express. */
  readonly garble: ((fields: string[]) => string[]) | undefined;
}

const CRUISING_MILES = 0.06;
const CARD_SHARE = 0.54;

function drivingSeconds(miles: number, time: number, random: Random): number {
  const streetMph = 17 - 8 * busyness(time);
  // Long rides reach the expressways.
  const mph = (streetMph + Math.min(miles, 14)) * (1 + 0.17 * random.bell());
  return 45 + Math.round((miles / mph) * HOUR);
}

/** Takes a passenger from near where the taxi stands, and leaves the taxi at their destination. */
export function drive(fleet: Fleet, taxi: number, pickupAt: number, random: Random): Trip {
  const from = fleet.placeOf(taxi);
  const to = pickDestination(from, random);
  const pickup = pointNear(fleet.positionOf(taxi), CRUISING_MILES, random);
  const dropoff = pointNear(to, to.spreadMiles, random);
  fleet.move(taxi, to, dropoff);

  const miles = 0.1 + milesBetween(pickup, dropoff) * random.between(1.1, 1.45);
  const exactSeconds = drivingSeconds(miles, pickupAt, random);
  const seconds = fleet.recordsWholeMinutes(taxi) ? Math.round(exactSeconds / 60) * 60 : exactSeconds;
  const byCard = random.fraction() < CARD_SHARE;
  return {
    medallion: fleet.medallionOf(taxi),
    licence: fleet.licenceOf(taxi, pickupAt),
    pickupAt,
    dropoffAt: pickupAt + seconds,
    miles,
    pickup,
    dropoff,
    paymentType: byCard ? "CRD" : "CSH",
    bill: billFor({ from, to, pickupAt, seconds, miles }, byCard, random),
    garble: undefined,
  };
}
