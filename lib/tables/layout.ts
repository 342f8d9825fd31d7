import { randomUUID } from "node:crypto";
import { UsageError } from "../base/errors.js";
import type { PartitionValues } from "./manifest.js";

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";
// biome-ignore lint/suspicious/noControlCharactersInRegex: Hive escapes them
const ESCAPED_BY_HIVE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^]/g;

export function isTableName(name: string): boolean {
  return /^[a-z][a-z0-9_]{0,127}$/.test(name);
}

export function requireTableName(name: string): string {
  if (isTableName(name)) return name;
  throw new UsageError(
    `"${name}" cannot name a table: use up to 128 lower-case letters, digits and underscores, starting with a letter`,
  );
}

export function tablePrefix(table: string): string {
  return `tables/${table}/`;
}

/** A partition value as Hive knows it, which has one name for null and the empty text. */
export function hiveValue(value: string | null | undefined): string {
  return value || NO_VALUE;
}

export function partitionPrefix(table: string, partitionBy: readonly string[], values: PartitionValues): string {
  return tablePrefix(table) + partitionPath(partitionBy, values);
}

export function partitionPath(partitionBy: readonly string[], values: PartitionValues): string {
  const escaped = (text: string): string =>
    text.replace(
      ESCAPED_BY_HIVE,
      (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
    );
  return partitionBy.map((column, at) => `${column}=${escaped(hiveValue(values[at]))}/`).join("");
}

/** No two attempts, at any task, ever get the same key. */
export function newFileKey(table: string, partitionBy: readonly string[], values: PartitionValues): string {
  return `${partitionPrefix(table, partitionBy, values)}part-${randomUUID()}.parquet`;
}
