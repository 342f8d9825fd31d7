import { assertDefined } from "../base/collections.js";
import type { Column } from "../sql/schema.js";
import { parseType, type TypeTree } from "../sql/type-tree.js";
import type { TableShape } from "../tables/manifest.js";
import { storedColumns } from "../tables/shape.js";

export const DEFAULT_DATABASE = "shoal";

const RENAMED: Readonly<Record<string, string>> = { INTEGER: "int", VARCHAR: "string", BLOB: "binary" };

function athenaType(tree: TypeTree, fieldName: (name: string) => string): string {
  switch (tree.kind) {
    case "scalar":
      return RENAMED[tree.name] ?? tree.name.toLowerCase();
    case "list":
      return `array<${athenaType(tree.item, fieldName)}>`;
    case "map":
      return `map<${athenaType(tree.key, fieldName)},${athenaType(tree.value, fieldName)}>`;
    case "struct":
      return `struct<${tree.fields.map(({ name, type }) => `${fieldName(name.toLowerCase())}:${athenaType(type, fieldName)}`).join(",")}>`;
    default:
      throw new Error(`a table holds no ${tree.kind}`);
  }
}

/** A table's columns with Athena's types: those in the files, and those in the path. */
export function athenaColumns(
  shape: TableShape,
  fieldName: (name: string) => string = (name) => name,
): { stored: Column[]; partitions: Column[] } {
  const convert = ({ name, type }: Column): Column => ({ name, type: athenaType(parseType(type), fieldName) });
  const partitions = shape.partitionBy.map((name) =>
    assertDefined(shape.schema.find((column) => column.name === name)),
  );
  return { stored: storedColumns(shape).map(convert), partitions: partitions.map(convert) };
}

/** The statements that declare a table to Athena, for a lake whose Glue catalog Shoal does not maintain. */
export function athenaDdl(database: string, table: string, shape: TableShape, location: string): string {
  const quoted = (name: string): string => `\`${name.replaceAll("`", "``")}\``;
  const list = (columns: readonly Column[]): string =>
    columns.map(({ name, type }) => `  ${quoted(name)} ${type}`).join(",\n");
  const { stored, partitions } = athenaColumns(shape, quoted);
  const name = `${quoted(database)}.${quoted(table)}`;
  const create = [
    `CREATE EXTERNAL TABLE IF NOT EXISTS ${name} (\n${list(stored)}\n)`,
    ...(partitions.length > 0 ? [`PARTITIONED BY (\n${list(partitions)}\n)`] : []),
    "STORED AS PARQUET",
    `LOCATION '${location.replace(/['\\]/g, "\\$&")}';`,
  ];
  return [...create, ...(partitions.length > 0 ? [`MSCK REPAIR TABLE ${name};`] : [])].join("\n");
}
