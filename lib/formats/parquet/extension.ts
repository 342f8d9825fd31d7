export const PARQUET_EXTENSION = /\.(parquet|parq|pq)$/i;
