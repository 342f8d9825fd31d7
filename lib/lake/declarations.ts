import { pack } from "../base/collections.js";
import { mayHoldNulls, readFooters } from "../formats/parquet/footer.js";
import type { Column } from "../sql/schema.js";
import { parseType, type TypeTree } from "../sql/type-tree.js";
import type { Stores } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import { scanFileOf } from "../tables/files.js";
import type { Manifest } from "../tables/manifest.js";
import { storedColumns } from "../tables/shape.js";
import { withReader } from "./reading.js";

export const DECLARATIONS_HEADER = "// Written by `shoal types`. Run it again when a table's columns change.";

const FOOTERS_AT_ONCE = 64;

const SCALARS: readonly (readonly [type: RegExp, value: string])[] = [
  [/^VARCHAR$/, "string"],
  [/^BOOLEAN$/, "boolean"],
  [/^BLOB$/, "Uint8Array"],
  [/^(DATE|TIMESTAMP.*)$/, "Date"],
  [/^(\w*INT|INTEGER|FLOAT|DOUBLE|DECIMAL.*)$/, "number"],
];

/** The text of a `.d.ts` file that gives `table(name)` the row of each of these tables. */
export async function declarationsOf(tables: readonly Manifest[], stores: Stores): Promise<string> {
  const lines = [DECLARATIONS_HEADER, 'import "shoal";', "", 'declare module "shoal" {', "  interface LakeTables {"];
  await withReader(stores, async (workspace) => {
    for (const table of tables) {
      const nullable = await columnsWithNulls(table, workspace);
      const columns = table.schema.map(
        (column) => `      ${propertyName(column.name)}: ${valueType(parseType(column.type), nullable.has(column))};`,
      );
      lines.push(`    ${propertyName(table.table)}: {`, ...columns, "    };");
    }
  });
  return [...lines, "  }", "}", ""].join("\n");
}

/**
 * A table does not record which of its columns may be null, so this reads its files' footers to see which hold nulls.
 */
async function columnsWithNulls(table: Manifest, workspace: Workspace): Promise<Set<Column>> {
  const found = new Set(
    table.schema.filter(({ name }) =>
      table.files.some(({ partition }) => partition[table.partitionBy.indexOf(name)] === null),
    ),
  );
  for (const files of pack(table.files, FOOTERS_AT_ONCE, () => 1)) {
    const open = storedColumns(table).filter((column) => !found.has(column));
    if (open.length === 0) break;
    const scanned = files.map((file) => scanFileOf(workspace.stores.lake, table, file));
    const footers = await workspace.database.withTempFiles(() => readFooters(scanned, workspace));
    for (const column of open) if (footers.some((footer) => mayHoldNulls(footer, column))) found.add(column);
  }
  return found;
}

function propertyName(name: string): string {
  return /^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name);
}

/** A footer does not tell at which depth a null is, so in a nested column it may be at any. */
function valueType(tree: TypeTree, nullable: boolean): string {
  const inner = (child: TypeTree): string => valueType(child, nullable);
  const orNull = (type: string): string => (nullable ? `${type} | null` : type);
  switch (tree.kind) {
    case "scalar":
      return orNull(SCALARS.find(([type]) => type.test(tree.name))?.[1] ?? "unknown");
    case "list":
      return orNull(nullable ? `(${inner(tree.item)})[]` : `${inner(tree.item)}[]`);
    case "map":
      return orNull(`{ key: ${valueType(tree.key, false)}; value: ${inner(tree.value)} }[]`);
    case "struct":
      return orNull(`{ ${tree.fields.map(({ name, type }) => `${propertyName(name)}: ${inner(type)}`).join("; ")} }`);
    default:
      return "unknown";
  }
}
