export const SPARK = new URL("peer.py", import.meta.url);

/** The names, among the cached inputs, of what each contender made of so many trips. */
export const ingested = (rows: number): Record<"Shoal" | "Spark", string> => ({
  Shoal: `trips-${rows}-shoal`,
  Spark: `trips-${rows}-spark`,
});
