import type { Random } from "../../random.js";
import type { Place } from "./city.js";
import { hourOfWeek } from "./demand.js";

/** In cents. */
export interface Bill {
  readonly fare: number;
  readonly surcharge: number;
  readonly tax: number;
  readonly tip: number;
  readonly tolls: number;
}

export interface Ride {
  readonly from: Place;
  readonly to: Place;
  readonly pickupAt: number;
  readonly seconds: number;
  readonly miles: number;
}

// New York's tariff of 2013, in cents.
const FLAG_FALL = 250;
const METER_UNIT = 50;
const JFK_FLAT_FARE = 5200;
const STATE_TAX = 50;
const TUNNEL_TOLL = 533;

const TIP_RATES = [0, 0.1, 0.15, 0.15, 0.2, 0.2, 0.2, 0.2, 0.2, 0.25, 0.25, 0.3];

function isFlatFare({ from, to }: Ride): boolean {
  return (from.name === "JFK" && to.kind === "manhattan") || (to.name === "JFK" && from.kind === "manhattan");
}

/** A unit for each fifth of a mile, and for each minute in slow traffic. */
function meteredFare({ miles, seconds }: Ride): number {
  const slowMinutes = Math.max(0, seconds / 60 - miles * 2.5) * 0.7;
  return FLAG_FALL + METER_UNIT * Math.floor(miles * 5 + slowMinutes);
}

function surchargeAt(time: number): number {
  const weekHour = hourOfWeek(time);
  const hour = weekHour % 24;
  if (hour >= 20 || hour < 6) return 50;
  return hour >= 16 && weekHour < 5 * 24 ? 100 : 0;
}

export function billFor(ride: Ride, byCard: boolean, random: Random): Bill {
  const flat = isFlatFare(ride);
  const fare = flat ? JFK_FLAT_FARE : meteredFare(ride);
  const surcharge = flat ? 0 : surchargeAt(ride.pickupAt);
  const tolls = ride.miles > 7 && random.fraction() < 0.6 ? TUNNEL_TOLL : 0;
  // The meter never learns of a cash tip.
  const tip = byCard ? Math.round((fare + surcharge) * random.pick(TIP_RATES)) : 0;
  return { fare, surcharge, tax: STATE_TAX, tip, tolls };
}
