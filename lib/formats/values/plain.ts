import type { TextColumn } from "./column.js";
import { DOUBLE_DIGITS, PRINTED_DIGITS } from "./numbers.js";

/** What all the values of a field are like, as its parser saw them. Each is the most that any value has. */
export type FieldProfile = readonly [
  other: number,
  wholeDigits: number,
  scale: number,
  digits: number,
  isDate: number,
  isTimestamp: number,
];

export const PROFILE_LENGTH = 6;

/** Of profiles that lie end to end. */
export function profileAt(profiles: readonly number[], field: number): FieldProfile {
  return profiles.slice(field * PROFILE_LENGTH, (field + 1) * PROFILE_LENGTH) as unknown as FieldProfile;
}

/** Every number of so many digits fits. */
const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 2, SMALLINT: 4, INTEGER: 9, BIGINT: 18 };

/** Whether a plain cast reads every value rightly, so that none needs to be checked. */
export function castsPlainly(profile: FieldProfile | undefined, { type, spelling }: TextColumn): boolean {
  if (!profile) return false;
  const [other, whole, scale, digits, isDate, isTimestamp] = profile;
  if (other) return false;
  if (type === "DATE" || type === "TIMESTAMP") return digits === 0 && (type === "TIMESTAMP" || !isTimestamp);
  if (isDate || isTimestamp || (scale > 0 && !spelling.isPlain && spelling.point !== "decimal")) return false;
  if (type === "DOUBLE") return whole <= DOUBLE_DIGITS && digits <= PRINTED_DIGITS;
  const [, precision, places] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  if (precision) return scale <= Number(places) && whole <= Number(precision) - Number(places);
  return scale === 0 && whole <= (INTEGER_DIGITS[type] ?? -1);
}
