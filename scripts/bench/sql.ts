export function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A quoted pattern for the Parquet files at any depth in `folder`. */
export function parquetUnder(folder: string): string {
  return quote(`${folder}/**/*.parquet`);
}
