import { JobError } from "../base/errors.js";
import { declaredAs, parseDeclared } from "./declared-type.js";
import { printType } from "./type-tree.js";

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

export const COMPOSED_TYPES = "decimal(p,s), TYPE[], struct<NAME:TYPE,…>, map<TYPE,TYPE>";

export type ScalarType = keyof typeof SCALARS;

export type DecimalType = `decimal(${number},${number})`;

/** Such as `struct<city:string,zip:int>` or `map<string,double>`. */
export type NestedType = `${"struct" | "map" | "array"}<${string}>`;

/** A column's type as a job writes it. The names are Athena's. */
export type ColumnType = ScalarType | DecimalType | NestedType | `${ScalarType | DecimalType | NestedType}[]`;

export function duckdbType(type: string): string {
  return printType(declaredAs(parseDeclared(type), duckdbScalar));
}

export function duckdbScalar(type: string): string {
  const decimal = /^decimal\((\d+),(\d+)\)$/.exec(type);
  if (decimal) return decimalType(Number(decimal[1]), Number(decimal[2]));
  if (Object.hasOwn(SCALARS, type)) return SCALARS[type as ScalarType];
  throw new JobError(
    `"${type}" is not a column type. The types are: ${Object.keys(SCALARS).join(", ")}, ${COMPOSED_TYPES}`,
  );
}

function decimalType(digits: number, scale: number): string {
  if (digits >= 1 && digits <= MOST_DIGITS && scale <= digits) return `DECIMAL(${digits},${scale})`;
  throw new JobError(`there is no decimal(${digits},${scale}): p is from 1 to ${MOST_DIGITS}, and s is at most p`);
}
