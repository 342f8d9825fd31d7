/** A value that a job stores with a table, such as its chart. The engine never looks inside it. */
export interface TableProperty {
  /** Plain data, which goes into the manifest as it is. */
  readonly value: object;
  /** Throws if the value is malformed, or names a column that the table lacks. */
  check(columnNames: readonly string[]): void;
  /** The same property after `--output` has renamed the job's tables. */
  withTableNames(names: ReadonlyMap<string, string>): TableProperty;
}
