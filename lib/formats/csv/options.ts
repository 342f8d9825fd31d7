import type { ColumnType } from "../../sql/types.js";

export interface CsvColumn {
  readonly type: ColumnType;
  /** A value that does not fit the type is null, and its row is not bad. Default false. */
  readonly lenient?: boolean;
}

export interface CsvOptions {
  /** In the order of a file with no header. In a file with one, they are found by name. */
  readonly columns: Readonly<Record<string, ColumnType | CsvColumn>>;
  /** Default: detected in each file. */
  readonly header?: boolean;
  /** Default a comma. */
  readonly delimiter?: string;
  /** `skip` counts a bad row as `malformed`, and keeps it for `shoal status --rejects`. Default `fail`. */
  readonly onBadRow?: "fail" | "skip";
}

export interface TextColumn {
  readonly name: string;
  /** As DuckDB spells it. */
  readonly type: string;
  readonly lenient: boolean;
}

export interface CsvSettings extends Omit<CsvOptions, "columns"> {
  readonly columns: readonly TextColumn[];
}
