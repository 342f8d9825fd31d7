import { JobError } from "../base/errors.js";

const SCALARS = {
  string: "VARCHAR",
  boolean: "BOOLEAN",
  int: "INTEGER",
  bigint: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  date: "DATE",
  timestamp: "TIMESTAMP",
  binary: "BLOB",
} as const;

export const MOST_DIGITS = 38;

export type ScalarType = keyof typeof SCALARS;

/** A column's type as a job writes it. The names are Athena's. */
export type ColumnType = ScalarType | `decimal(${number},${number})` | `${ScalarType}[]`;

export function duckdbType(type: string): string {
  if (type.endsWith("[]")) return `${duckdbType(type.slice(0, -2))}[]`;
  const decimal = /^decimal\((\d+), ?(\d+)\)$/.exec(type);
  if (decimal) return decimalType(Number(decimal[1]), Number(decimal[2]));
  if (Object.hasOwn(SCALARS, type)) return SCALARS[type as ScalarType];
  throw new JobError(`"${type}" is not a column type. The types are: ${Object.keys(SCALARS).join(", ")}, decimal(p,s)`);
}

function decimalType(digits: number, scale: number): string {
  if (digits >= 1 && digits <= MOST_DIGITS && scale <= digits) return `DECIMAL(${digits},${scale})`;
  throw new JobError(`there is no decimal(${digits},${scale}): p is from 1 to ${MOST_DIGITS}, and s is at most p`);
}
