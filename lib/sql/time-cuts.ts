import type { Database } from "./database.js";
import { anyScalar, mapValue } from "./nested-values.js";
import { mapScalars } from "./type-tree.js";

// DuckDB's casts round a time, or truncate it towards 1970, and so may move it into the next day. These functions never
// make a time later.

export const TIME_UNITS = ["us", "ms"] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

export const UNIT_NAMES: Readonly<Record<TimeUnit, string>> = { us: "microseconds", ms: "milliseconds" };

const NANOSECONDS = "TIMESTAMP_NS";
const MICROSECONDS = ["TIMESTAMP", "TIMESTAMP WITH TIME ZONE"];

/** The type that Parquet is to store timestamps of this unit as. */
export function storedTimeType(type: string, unit: TimeUnit): string {
  return unit === "us" ? type : mapScalars(type, (name) => (name === "TIMESTAMP" ? "TIMESTAMP_MS" : name));
}

export function withoutNanoseconds(type: string): string {
  return mapScalars(type, (name) => (name === NANOSECONDS ? "TIMESTAMP" : name));
}

/** A condition: the value holds a time that `cutTimes` would change. Nothing if its type rules that out. */
export function hasFinerTime(value: string, type: string, unit: TimeUnit): string | undefined {
  return anyScalar(value, type, (time, name) => {
    if (name === NANOSECONDS) return `(isfinite(${time}) AND epoch_ns(${time}) % ${unit === "ms" ? 1e6 : 1e3} <> 0)`;
    return unit === "ms" && MICROSECONDS.includes(name) ? `epoch_us(${time}) % 1000 <> 0` : undefined;
  });
}

/** The value with each time in it cut to the unit. Its type is `withoutNanoseconds`. */
export function cutTimes(value: string, type: string, unit: TimeUnit): string {
  const cut = (time: string): string => (unit === "ms" ? `date_trunc('millisecond', ${time})` : time);
  return mapValue(value, type, (time, name) => {
    if (name !== NANOSECONDS) return MICROSECONDS.includes(name) ? cut(time) : undefined;
    const whole = `epoch_ns(${time}) // 1000 - (epoch_ns(${time}) % 1000 < 0)::BIGINT`;
    return cut(`if(isfinite(${time}), make_timestamp(${whole}), ${time}::TIMESTAMP)`);
  });
}

/** `cutTimes`, with a warning if that does change a value. */
export async function cutWithWarning(
  database: Database,
  value: string,
  type: string,
  unit: TimeUnit,
  warning: string,
): Promise<string> {
  const isFiner = hasFinerTime(value, type, unit);
  return isFiner === undefined ? value : database.warnIf(isFiner, warning, cutTimes(value, type, unit));
}
