export class Counters {
  private readonly counts = new Map<string, number>();

  add(counter: string, amount: number): void {
    this.counts.set(counter, (this.counts.get(counter) ?? 0) + amount);
  }

  addAll(counts: Readonly<Record<string, number>>): void {
    for (const [counter, amount] of Object.entries(counts)) this.add(counter, amount);
  }

  toRecord(): Record<string, number> {
    return Object.fromEntries(this.counts);
  }
}
