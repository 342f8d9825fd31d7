import type { Trip } from "./trip.js";

/** A binary heap of trips, the earliest dropoff first. */
export class TripsUnderWay {
  private readonly heap: Trip[] = [];

  add(trip: Trip): void {
    let slot = this.heap.length;
    while (slot > 0) {
      const parent = (slot - 1) >> 1;
      if (this.at(parent).dropoffAt <= trip.dropoffAt) break;
      this.heap[slot] = this.at(parent);
      slot = parent;
    }
    this.heap[slot] = trip;
  }

  hasDropoffBefore(time: number): boolean {
    return this.heap.length > 0 && this.at(0).dropoffAt < time;
  }

  takeEarliest(): Trip {
    const earliest = this.at(0);
    const last = this.heap.pop() as Trip;
    const size = this.heap.length;
    let slot = 0;
    for (let child = 1; child < size; child = 2 * slot + 1) {
      if (child + 1 < size && this.at(child + 1).dropoffAt < this.at(child).dropoffAt) child++;
      if (last.dropoffAt <= this.at(child).dropoffAt) break;
      this.heap[slot] = this.at(child);
      slot = child;
    }
    if (size > 0) this.heap[slot] = last;
    return earliest;
  }

  private at(slot: number): Trip {
    return this.heap[slot] as Trip;
  }
}
