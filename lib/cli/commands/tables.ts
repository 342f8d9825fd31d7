import { formatSize } from "../../base/sizes.js";
import { formatCount, plural } from "../../base/words.js";
import { athenaDdl, DEFAULT_DATABASE } from "../../catalog/athena.js";
import type { TableInfo } from "../../dataset/job.js";
import { allTables, previewTable } from "../../lake/reading.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { tableInfo } from "../../runs/table-info.js";
import { tablePrefix } from "../../tables/layout.js";
import { requireTable } from "../../tables/load.js";
import { metadataSections } from "../metadata-text.js";
import { printResult, textTable } from "../text-table.js";

export async function listTables(table: string | undefined, flags: GlobalFlags & { ddl?: boolean }): Promise<void> {
  const { stores, stack } = await targetOf(flags);
  if (flags.ddl) {
    const database = stack?.outputs.GlueDatabase ?? DEFAULT_DATABASE;
    const manifests = table === undefined ? await allTables(stores) : [await requireTable(stores.lake, table)];
    const statements = manifests.map((manifest) =>
      athenaDdl(database, manifest.table, manifest, stores.lake.address(tablePrefix(manifest.table))),
    );
    return flags.json ? printJson(statements) : console.log(statements.join("\n\n"));
  }
  if (table !== undefined) {
    const info = tableInfo(await requireTable(stores.lake, table));
    return flags.json ? printJson(info) : printTable(info);
  }
  const tables = (await allTables(stores)).map(tableInfo);
  if (flags.json) return printJson(tables);
  if (tables.length === 0) return console.error(`There are no tables in ${stores.lake.address("")}`);
  const rows = tables.map((info) => [
    info.name,
    formatCount(info.rows),
    formatCount(info.files),
    formatSize(info.bytes),
    info.partitionBy.join(", "),
    info.writtenBy.runId,
  ]);
  console.log(textTable(["table", "rows", "files", "size", "partitioned by", "written by"], rows));
}

function printTable(info: TableInfo): void {
  const { name, columns, partitionBy, partitions, metadata, rows, files, bytes, writtenBy } = info;
  console.log(`Table ${name}: ${plural(rows, "row")} in ${plural(files, "file")} (${formatSize(bytes)})`);
  if (partitionBy.length > 0)
    console.log(`Partitioned by ${partitionBy.join(", ")}: ${plural(partitions.length, "partition")}`);
  console.log(`Written ${writtenBy.at} by run ${writtenBy.runId} of ${writtenBy.job}\n`);
  console.log(
    textTable(
      ["column", "type"],
      columns.map((column) => [column.name, column.type]),
    ),
  );
  for (const section of metadataSections(metadata)) console.log(`\n${section}`);
}

export async function showTable(table: string, flags: GlobalFlags & { limit: number }): Promise<void> {
  printResult(await previewTable((await targetOf(flags)).stores, table, flags.limit), flags.json);
}
