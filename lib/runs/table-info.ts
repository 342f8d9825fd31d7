import { sumOf } from "../base/collections.js";
import type { TableInfo } from "../dataset/job.js";
import type { Manifest } from "../tables/manifest.js";
import { timeUnitOf } from "../tables/shape.js";
import { nullColumns } from "../tables/widening.js";

export function tableInfo(manifest: Manifest): TableInfo {
  const { table, schema, originalNames, partitionBy, files, metadata = {}, writtenBy } = manifest;
  const partitions = new Map(files.map((file) => [JSON.stringify(file.partition), file.partition]));
  return {
    name: table,
    columns: schema,
    originalNames,
    nullColumns: nullColumns(manifest),
    timestamps: timeUnitOf(manifest),
    partitionBy,
    partitions:
      partitionBy.length > 0 ? [...partitions].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, values]) => values) : [],
    metadata,
    rows: sumOf(files, (file) => file.rows),
    files: files.length,
    bytes: sumOf(files, (file) => file.bytes),
    writtenBy,
  };
}
