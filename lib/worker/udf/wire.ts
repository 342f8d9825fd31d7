import { assertDefined } from "../../base/collections.js";
import { acceptedPart, columnTypeOf, scalarsOf } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { anyScalar, mapValue } from "../../sql/nested-values.js";
import { cast, identifier } from "../../sql/text.js";
import { cutTimes, hasFinerTime } from "../../sql/time-cuts.js";
import { type Transfer, transferOf, type UdfColumn, wireType } from "./transfer.js";

// The SQL between a column's own values and those whose bytes a UDF shares.

const MICROSECONDS_ADVICE = ", in whole milliseconds. The type timestamp_us keeps microseconds";

/** Of each scalar in the column's type, by its number. */
function transfersIn({ type }: UdfColumn): (leaf: number) => Transfer {
  const transfers = scalarsOf(type).map(transferOf);
  return (leaf) => assertDefined(transfers[leaf]);
}

/** Whether `toWire` must be told the type that the column has. */
export function needsOwnType(column: UdfColumn): boolean {
  return "parts" in column || column.unit !== undefined;
}

export async function toWire(column: UdfColumn, ownType: string | undefined, database: Database): Promise<string> {
  const { name, type } = column;
  const transferAt = transfersIn(column);
  const own = (ownType && acceptedPart(type, ownType)) ?? columnTypeOf(type);
  const value = cast(identifier(name), own);
  const converted = mapValue(value, own, (scalar, scalarType, leaf) => {
    const { unit, toWire: convert } = transferAt(leaf);
    return convert?.(unit ? cutTimes(scalar, scalarType, unit) : scalar);
  });
  const isCut = anyScalar(value, own, (scalar, scalarType, leaf) => {
    const { unit } = transferAt(leaf);
    return unit && hasFinerTime(scalar, scalarType, unit);
  });
  const advice = scalarsOf(type).includes("timestamp") ? MICROSECONDS_ADVICE : "";
  const warning = `column ${name}: times were cut for code that takes them as ${type}${advice}`;
  const wired = cast(converted, wireType(type));
  return isCut ? database.warnIf(isCut, warning, wired) : wired;
}

export async function fromWire(column: UdfColumn, database: Database): Promise<string> {
  const { name, type } = column;
  const [transferAt, wire] = [transfersIn(column), wireType(type)];
  const converted = mapValue(identifier(name), wire, (scalar, _, leaf) => transferAt(leaf).fromWire?.(scalar));
  const value = cast(converted, columnTypeOf(type));
  const isCut = anyScalar(identifier(name), wire, (scalar, _, leaf) => transferAt(leaf).isCutFromWire?.(scalar));
  const warning = `column ${name}: times were cut from code that gives them as ${type}${MICROSECONDS_ADVICE}`;
  return isCut ? database.warnIf(isCut, warning, value) : value;
}
