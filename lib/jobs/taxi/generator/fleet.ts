import type { Random } from "../../random.js";
import { type Place, type Point, pickStand, pointNear } from "./city.js";
import { hourOfWeek } from "./demand.js";

const IDS_PER_TAXI = 3;

/** Taxis by number: who they are, where they last dropped off, and which are free. Flat arrays keep it in cache. */
export class Fleet {
  private readonly firstId: number;
  private readonly places: Place[];
  private readonly positions: Int32Array;
  private readonly free: Int32Array;
  private freeCount: number;

  constructor(size: number, random: Random) {
    this.firstId = random.below(2 ** 29);
    this.places = Array.from({ length: size }, () => pickStand(random));
    this.positions = new Int32Array(2 * size);
    this.free = Int32Array.from(this.places.keys());
    this.freeCount = size;
    for (const [taxi, place] of this.places.entries())
      this.move(taxi, place, pointNear(place, place.spreadMiles, random));
  }

  get allBusy(): boolean {
    return this.freeCount === 0;
  }

  takeAnyFree(random: Random): number {
    const index = random.below(this.freeCount);
    const taxi = this.free[index] as number;
    this.free[index] = this.free[--this.freeCount] as number;
    return taxi;
  }

  release(taxi: number): void {
    this.free[this.freeCount++] = taxi;
  }

  move(taxi: number, place: Place, { lon, lat }: Point): void {
    this.places[taxi] = place;
    this.positions[2 * taxi] = lon;
    this.positions[2 * taxi + 1] = lat;
  }

  placeOf(taxi: number): Place {
    return this.places[taxi] as Place;
  }

  positionOf(taxi: number): Point {
    return { lon: this.positions[2 * taxi] as number, lat: this.positions[2 * taxi + 1] as number };
  }

  /** Ids are serial numbers here, and are spread into 32 hex digits when written. */
  medallionOf(taxi: number): number {
    return this.firstId + taxi * IDS_PER_TAXI;
  }

  /** Each taxi has a day driver and a night driver. */
  licenceOf(taxi: number, time: number): number {
    const hour = hourOfWeek(time) % 24;
    return this.medallionOf(taxi) + (hour >= 5 && hour < 17 ? 1 : 2);
  }

  /** About half of the real meters do, which puts many trips on the very edge of a query's window. */
  recordsWholeMinutes(taxi: number): boolean {
    return taxi % 2 === 0;
  }
}
