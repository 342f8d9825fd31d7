/** Remembers what was computed for each key, and forgets it all once the keys come to `mostLength` characters. */
export class Memo<Value> {
  private readonly values = new Map<string, Value>();
  private length = 0;

  constructor(private readonly mostLength: number) {}

  /** A failure is not remembered. */
  async of(key: string, compute: () => Promise<Value>): Promise<Value> {
    const value = this.values.get(key);
    if (value !== undefined) return value;
    const computed = await compute();
    if (this.length > this.mostLength) {
      this.values.clear();
      this.length = 0;
    }
    this.values.set(key, computed);
    this.length += key.length;
    return computed;
  }
}
