export interface SortTerm {
  readonly sql: string;
  readonly type: string;
  /** Such as `DESC NULLS LAST`. */
  readonly direction: string;
}

/** ORDER BY puts a key of these types through a function first. It does not do so for values inside a nested key. */
const NORMALISERS: Readonly<Record<string, string>> = {
  INTERVAL: "normalized_interval",
  "TIME WITH TIME ZONE": "timetz_byte_comparable",
  VARIANT: "variant_normalize",
};

/** SQL for bytes that compare as ORDER BY compares the rows. */
export function sortKeyOf(order: readonly SortTerm[]): string {
  const terms = order.map(({ sql, type, direction }) => `${NORMALISERS[type] ?? ""}(${sql}), '${direction}'`);
  // Without the text at its end, a short key would be an integer.
  return `create_sort_key(${terms.join(", ")}, '', 'ASC NULLS LAST')`;
}
