// Spark before version 3, and later ones in their legacy mode, count days in the Julian calendar before 15 October 1582.

/** These two are in days since 1970. */
const GREGORIAN_START = -141_427;
const JULIAN_MARCH_OF_YEAR_0 = -719_470;

/** Before 1900, Java's old zones also differ from today's by some minutes. */
export const ZONES_AGREE_FROM = "1900-01-01";

/** How many days to take from such a day, to get the one that is written alike in today's calendar. */
export function julianLag(day: number): number {
  const year = Math.floor((4 * (day - JULIAN_MARCH_OF_YEAR_0) + 3) / 1461);
  return day < GREGORIAN_START ? Math.floor(year / 100) - Math.floor(year / 400) - 2 : 0;
}

/** SQL for a DATE or a TIMESTAMP, less its `julianLag`. */
export function fromJulian(value: string, type: string): string {
  const day = `(${value}::DATE - DATE '1970-01-01')`;
  const year = `floor((4 * (${day} - (${JULIAN_MARCH_OF_YEAR_0})) + 3) / 1461)`;
  const lag = `(floor(${year} / 100) - floor(${year} / 400) - 2)::INTEGER`;
  const moved = type === "DATE" ? `${value} - ${lag}` : `(${value}::TIMESTAMP - to_days(${lag}))::${type}`;
  return `if(isfinite(${value}) AND ${value}::DATE < DATE '1582-10-15', ${moved}, ${value})`;
}

export interface SparkCalendar {
  readonly isLegacy: boolean;
  readonly isInt96Legacy: boolean;
  /** Whether its times were counted in UTC, so that the days alone differ. */
  readonly isUtc: boolean;
}

/** From a file's metadata, as Spark reads it. Nothing if another program wrote the file. */
export function sparkCalendar(metadata: (key: string) => string | undefined): SparkCalendar | undefined {
  const own = (key: string): string | undefined => metadata(`org.apache.spark.${key}`);
  const version = own("version") ?? (own("sql.parquet.row.metadata") === undefined ? undefined : "2");
  if (version === undefined) return undefined;
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return {
    isLegacy: major < 3 || own("legacyDateTime") !== undefined,
    isInt96Legacy: major + minor / 100 < 3.01 || own("legacyINT96") !== undefined,
    isUtc: /^(Etc\/)?(UTC|GMT|Z|\+00:00)$/.test(own("timeZone") ?? ""),
  };
}
