import { JobError } from "../base/errors.js";

export function requirePositive(what: string, value: number): number {
  if (value > 0 && Number.isFinite(value)) return value;
  throw new JobError(`${what} is a number above 0, not ${value}`);
}

export function requireCount(what: string, value: number): number {
  if (value > 0 && Number.isSafeInteger(value)) return value;
  throw new JobError(`${what} is a whole number above 0, not ${value}`);
}
