import type * as Glue from "@aws-sdk/client-glue";
import type { Column } from "../sql/schema.js";
import { hiveValue, partitionPrefix, tablePrefix } from "../tables/layout.js";
import { partitionsOf } from "../tables/outline.js";
import type { Table } from "../tables/table.js";
import { athenaColumns } from "./athena.js";

export interface GlueDefinition {
  readonly table: Glue.TableInput;
  readonly partitions: readonly Glue.PartitionInput[];
}

const HIVE_PARQUET = "org.apache.hadoop.hive.ql.io.parquet";

/** What Glue should hold for one version of a table. */
export function glueDefinition(manifest: Table, lake: string): GlueDefinition {
  const { table, partitionBy } = manifest;
  const { stored, partitions: keys } = athenaColumns(manifest);
  const glueColumn = ({ name, type }: Column): Glue.Column => ({ Name: name, Type: type });
  // Athena reads a partition by its own copy of the columns, so each needs them all.
  const storedAt = (prefix: string): Glue.StorageDescriptor => ({
    Location: `${lake}/${prefix}`,
    Columns: stored.map(glueColumn),
    InputFormat: `${HIVE_PARQUET}.MapredParquetInputFormat`,
    OutputFormat: `${HIVE_PARQUET}.MapredParquetOutputFormat`,
    SerdeInfo: { SerializationLibrary: `${HIVE_PARQUET}.serde.ParquetHiveSerDe` },
  });
  const folders = new Map(
    partitionsOf(manifest).map((partition) => [partitionPrefix(table, partitionBy, partition), partition]),
  );
  return {
    table: {
      Name: table,
      TableType: "EXTERNAL_TABLE",
      Parameters: { EXTERNAL: "TRUE", classification: "parquet" },
      PartitionKeys: keys.map(glueColumn),
      StorageDescriptor: storedAt(tablePrefix(table)),
    },
    partitions: (keys.length > 0 ? [...folders] : []).map(([prefix, values]) => ({
      Values: values.map(hiveValue),
      StorageDescriptor: storedAt(prefix),
    })),
  };
}
