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
  const cast = tryCast(prepared(value, from, type), to);
  const problem = sql`${`${place}: expected ${describeType(type)} in the column ${name}, and found `} || ${value}::VARCHAR`;
  return sql`CASE WHEN ${value} NOTNULL THEN coalesce(${cast}, error(${problem})) END`;
}

/** What a plain cast would get wrong is mended, or made null. */
function prepared(value: Sql, from: string, type: ValueType): Sql {
  if (type.name === "Integer") return sql`CASE WHEN ${tryCast(value, "DOUBLE")} % 1 = 0 THEN ${value} END`;
  // 1.005 is rounded as it is written.
  if (type.name === "FixedPrecision" && /^(DOUBLE|FLOAT)$/.test(from)) return tryCast(value, "VARCHAR");
  if (!isTime(type) || from !== "VARCHAR") return value;
  // 01/08/14 is not in the year 1, and a time's offset is applied.
  const yearFirst = sql`CASE WHEN regexp_matches(${value}, '^\s*\d{4}\D') THEN ${value} END`;
  return type.name === "Date" ? yearFirst : tryCast(yearFirst, "TIMESTAMPTZ");
}

/** The step of a sampling that a value falls in, or null if it is outside them all. */
export function stepOf(
  value: Sql,
  type: ValueType,
  { start: [first = 0], end: [last = 0], resolution }: Sampling,
): Sql {
  const steps = Math.floor((last - first) / resolution + ROUNDING);
  const [start, size] = isTime(type) ? [Math.round(first * 1000), Math.round(resolution * 1000)] : [first, resolution];
  const number = isTime(type)
    ? sql`CASE WHEN isfinite(${value}) THEN epoch_ms(date_trunc('millisecond', ${value})) END`
    : value;
  const step = sql`floor((${number}::DOUBLE - ${start}) / ${size} + ${isTime(type) ? 0 : ROUNDING})`;
  const snapped = sql`${start} + ${step} * ${size}`;
  const typed = tryCast(isTime(type) ? sql`epoch_ms(${snapped}::BIGINT)` : snapped, storedType(type));
  return sql`CASE WHEN ${step} BETWEEN 0 AND ${steps} THEN ${typed} END`;
}
