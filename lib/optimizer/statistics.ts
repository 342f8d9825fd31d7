import { sumOf } from "../base/collections.js";
import type { Attribute } from "../plan/expression.js";
import type { ScanSource } from "../plan/logical.js";
import type { Bounds } from "../sql/pruning.js";
import { distinctIn, statisticsOfGroup, totalsOf } from "../tables/outline.js";

/** What is known of a column where it is made, before any filter. */
export interface ColumnStatistics {
  readonly rows: number;
  readonly distinct: number;
  /** Whether `distinct` comes from the data, and is not merely the number of rows. */
  readonly isCounted?: boolean;
  /** Times count in days. */
  readonly range?: readonly [least: number, most: number];
}

const BYTES_PER_ROW_OF_A_FILE = 100;
const ROWS_OF_A_DATABASE = 1_000_000;
/** Of a table with more, this many from all along it are looked at. */
const MOST_FILES = 1000;
const DAY = 86_400_000;

export function rowsOfScan(source: ScanSource): number {
  if (source.kind === "table") return totalsOf(source.manifest).rows;
  return source.files.length === 0
    ? ROWS_OF_A_DATABASE
    : sumOf(source.files, ({ file }) => file.bytes) / BYTES_PER_ROW_OF_A_FILE;
}

/** A number, or a time in days, from its text. NaN for anything else. */
export function positionOf(text: string | undefined, type: string): number {
  if (text === undefined || /VARCHAR|BLOB/.test(type)) return Number.NaN;
  return /^(DATE|TIMESTAMP)/.test(type) ? Date.parse(`${text.slice(0, 10)}T00:00Z`) / DAY : Number(text);
}

/** From the bounds and the distinct counts of a table's files. */
export function statisticsOfColumn(source: ScanSource, { name, type }: Attribute): ColumnStatistics {
  const rows = rowsOfScan(source);
  if (source.kind !== "table") return { rows, distinct: rows };
  const { manifest } = source;
  const stride = Math.ceil(manifest.outline.length / MOST_FILES);
  const bounds = manifest.outline
    .filter((_, at) => at % stride === 0 || at === manifest.outline.length - 1)
    .map((group): Bounds => statisticsOfGroup(manifest, group)[name] ?? {})
    .filter(({ allNull }) => !allNull);
  const least = Math.min(...bounds.map(({ min }) => positionOf(min, type)));
  const most = Math.max(...bounds.map(({ max }) => positionOf(max, type)));
  const range = Number.isFinite(most - least) ? ([least, most] as const) : undefined;
  const inRange = range && /INT|DATE/.test(type) ? most - least + 1 : Infinity;
  const distinct = Math.min(inRange, distinctIn(bounds));
  return { rows, distinct: Math.max(1, Math.min(rows, distinct)), isCounted: distinct < Infinity, range };
}
