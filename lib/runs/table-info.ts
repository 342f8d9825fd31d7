import type { TableInfo } from "../dataset/job.js";
import { partitionsOf, totalsOf } from "../tables/outline.js";
import { timeUnitOf } from "../tables/shape.js";
import type { Table } from "../tables/table.js";
import { nullColumns } from "../tables/widening.js";

export function tableInfo(manifest: Table): TableInfo {
  const { table, schema, originalNames, partitionBy, metadata = {}, writtenBy } = manifest;
  const partitions = partitionsOf(manifest).map((values) => [JSON.stringify(values), values] as const);
  const { rows, files, bytes } = totalsOf(manifest);
  return {
    name: table,
    columns: schema,
    originalNames,
    nullColumns: nullColumns(manifest),
    timestamps: timeUnitOf(manifest),
    partitionBy,
    partitions:
      partitionBy.length > 0 ? partitions.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, values]) => values) : [],
    metadata,
    rows,
    files,
    bytes,
    writtenBy,
  };
}
