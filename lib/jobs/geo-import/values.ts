import { column, type Sql, sql } from "../../index.js";
import { describeType, isTime, type Sampling, type ValueType } from "./types.js";

/** Of a step: 0.3 is three steps of 0.1, and not a little less. */
const ROUNDING = 1e-9;

/** `type` is as DuckDB spells it, and never the user's text. */
export function tryCast(value: Sql, type: string): Sql {
  return { kind: "sql", parts: ["TRY_CAST(", ...value.parts, ` AS ${type})`] };
}

function storedType({ name, precision, scale }: ValueType): string {
  const plain: Partial<Record<string, string>> = {
    Integer: "BIGINT",
    CString: "VARCHAR",
    Date: "DATE",
    TimeInstant: "TIMESTAMP",
  };
  return plain[name] ?? `DECIMAL(${precision},${scale})`;
}

/** A column as a declared type. Only FixedPrecision rounds, and only Date drops a time of day. */
export function converted(name: string, from: string, type: ValueType, place: string): Sql {
  const value = column(name);
  const to = storedType(type);
  if (from === to) return value;
  // Through its shortest text, so that 1.005 is rounded as it is written, and a time's offset is applied.
  const isFloat = from === "DOUBLE" || from === "FLOAT";
  const via =
    type.name === "FixedPrecision" && isFloat
      ? "VARCHAR"
      : type.name === "TimeInstant" && from === "VARCHAR"
        ? "TIMESTAMPTZ"
        : from;
  const cast = tryCast(tryCast(value, via), to);
  const whole = type.name === "Integer" ? sql`CASE WHEN ${tryCast(value, "DOUBLE")} % 1 = 0 THEN ${cast} END` : cast;
  const problem = sql`${`${place}: expected ${describeType(type)} in the column ${name}, and found `} || ${value}::VARCHAR`;
  return sql`CASE WHEN ${value} NOTNULL THEN coalesce(${whole}, error(${problem})) END`;
}

/** The step of a sampling that a value falls in, or null if it is outside them all. */
export function stepOf(
  value: Sql,
  type: ValueType,
  { start: [first = 0], end: [last = 0], resolution }: Sampling,
): Sql {
  const steps = Math.floor((last - first) / resolution + ROUNDING);
  const [start, size] = isTime(type) ? [Math.round(first * 1000), Math.round(resolution * 1000)] : [first, resolution];
  const number = isTime(type) ? sql`CASE WHEN isfinite(${value}) THEN epoch_ms(${value}) END` : value;
  const step = sql`floor((${number}::DOUBLE - ${start}) / ${size} + ${isTime(type) ? 0 : ROUNDING})`;
  const snapped = sql`${start} + ${step} * ${size}`;
  const typed = tryCast(isTime(type) ? sql`epoch_ms(${snapped}::BIGINT)` : snapped, storedType(type));
  return sql`CASE WHEN ${step} BETWEEN 0 AND ${steps} THEN ${typed} END`;
}
