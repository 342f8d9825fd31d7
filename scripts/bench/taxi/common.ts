export const SPARK = new URL("peer.py", import.meta.url);

/** The cache names of each contender's table, for this many trips. */
export const ingested = (rows: number): Record<"Shoal" | "Spark", string> => ({
  Shoal: `trips-${rows}-shoal`,
  Spark: `trips-${rows}-spark`,
});
