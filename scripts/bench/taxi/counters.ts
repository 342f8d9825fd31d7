export const DROP_REASONS = [
  "malformed",
  "missing_id",
  "no_duration",
  "payment_type",
  "no_charge",
  "off_grid",
  "no_movement",
];
export const COUNTERS = ["read", "kept", ...DROP_REASONS];

/** A counter that is absent is zero. */
export type Counters = Record<string, number>;
