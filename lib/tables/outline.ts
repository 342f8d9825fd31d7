import { groupBy, sumOf } from "../base/collections.js";
import type { Bounds, Statistics } from "../sql/pruning.js";
import { findColumn } from "../sql/schema.js";
import type { PartitionValues, TableFile, TableShape } from "./manifest.js";

/** What some files add up to. Its bounds hold for them all. */
export interface FileGroup {
  readonly files: number;
  readonly rows: number;
  readonly bytes: number;
  readonly statistics: Statistics;
  /** Each once. */
  readonly partitions: readonly PartitionValues[];
}

/** A shape with the files whose values it must go on holding. */
export type FilledShape = TableShape & { readonly outline: readonly FileGroup[] };

export function groupOf({ rows, bytes, statistics, partition }: TableFile): FileGroup {
  return { files: 1, rows, bytes, statistics, partitions: [partition] };
}

/** One group for the files that have statistics for the same columns. */
export function summedUp({ schema }: TableShape, files: readonly TableFile[]): FileGroup[] {
  return [...groupBy(files, ({ statistics }) => JSON.stringify(Object.keys(statistics))).values()].map((alike) => {
    const bounds = Object.keys(alike[0]?.statistics ?? {}).map((name) => {
      const all = alike.map(({ statistics }) => statistics[name] ?? {});
      return [name, mergedBounds(all, findColumn(schema, name)?.type ?? "")];
    });
    const outline = alike.map(groupOf);
    return { ...totalsOf({ outline }), statistics: Object.fromEntries(bounds), partitions: partitionsOf({ outline }) };
  });
}

export function totalsOf({ outline }: Pick<FilledShape, "outline">): Pick<FileGroup, "files" | "rows" | "bytes"> {
  const total = (part: "files" | "rows" | "bytes"): number => sumOf(outline, (group) => group[part]);
  return { files: total("files"), rows: total("rows"), bytes: total("bytes") };
}

export function partitionsOf({ outline }: Pick<FilledShape, "outline">): PartitionValues[] {
  const all = outline.flatMap((group) => group.partitions);
  return [...new Map(all.map((values) => [JSON.stringify(values), values])).values()];
}

/** The group's statistics, with its partitions' values as bounds too. */
export function statisticsOfGroup({ schema, partitionBy }: TableShape, group: FileGroup): Statistics {
  const partition = partitionBy.map((name, at) => {
    const all = group.partitions.map((values) => values[at] ?? null);
    const bounds = all.map((value): Bounds => (value === null ? { allNull: true } : { min: value, max: value }));
    return [name, mergedBounds(bounds, findColumn(schema, name)?.type ?? "")];
  });
  return { ...group.statistics, ...Object.fromEntries(partition) };
}

export function mergedBounds(all: readonly Bounds[], type: string): Bounds {
  const filled = all.filter(({ allNull }) => !allNull);
  if (filled.length <= 1) return filled[0] ?? { allNull: true };
  const extreme = (bound: "min" | "max"): string | undefined => {
    let best: { text?: string; rank?: Rank } = {};
    for (const { [bound]: text } of filled) {
      const rank = text === undefined ? undefined : rankOf(text, type);
      if (rank === undefined) return undefined;
      if (best.rank === undefined || (bound === "min" ? rank < best.rank : rank > best.rank)) best = { text, rank };
    }
    return best.text;
  };
  const distinct = distinctIn(filled);
  return { min: extreme("min"), max: extreme("max"), distinct: Number.isFinite(distinct) ? distinct : undefined };
}

/** Files with the same bounds are taken to have the same values, and others to have none in common. */
export function distinctIn(files: readonly Bounds[]): number {
  const byBounds = new Map<string, number>();
  for (const { min, max, distinct = min !== undefined && min === max ? 1 : Infinity } of files) {
    const key = JSON.stringify([min, max]);
    byBounds.set(key, Math.max(distinct, byBounds.get(key) ?? 0));
  }
  return sumOf(byBounds.values(), (count) => count);
}

type Rank = bigint | number | string;

const MOST_DECIMALS = 38;

/** Something that JavaScript orders as DuckDB does the value. Undefined for such as infinity, or a year BC. */
function rankOf(text: string, type: string): Rank | undefined {
  // DuckDB compares UTF-8, and JavaScript UTF-16.
  if (type === "VARCHAR") return Buffer.from(text).toString("latin1");
  if (type === "DATE" || type === "TIMESTAMP") return /^\d{4}-[\d :.-]+$/.test(text) ? text : undefined;
  if (type === "FLOAT" || type === "DOUBLE") return Number.isFinite(Number(text)) ? Number(text) : undefined;
  const [, whole, fraction = ""] = /^(-?\d*)(?:\.(\d+))?$/.exec(text) ?? [];
  return whole === undefined ? undefined : BigInt(whole + fraction.padEnd(MOST_DECIMALS, "0"));
}
