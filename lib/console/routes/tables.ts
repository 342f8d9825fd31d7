import { once } from "node:events";
import { z } from "zod";
import { groupBy, sumOf } from "../../base/collections.js";
import { UsageError } from "../../base/errors.js";
import { chartOf } from "../../charts/picture.js";
import { exportRows } from "../../formats/export/export-rows.js";
import { EXPORT_FORMATS } from "../../formats/export-formats.js";
import { allTables, withReader } from "../../lake/reading.js";
import { tableInfo } from "../../runs/table-info.js";
import { requireTable } from "../../tables/load.js";
import { rowsOf } from "../../tables/rows.js";
import type { Table, WholeTable } from "../../tables/table.js";
import type { TableDetail, TableLine } from "../api.js";
import { countIn, offerDownload, type Routes, readJson } from "../http.js";
import { pageOfTable } from "../rows.js";
import type { Site } from "../site.js";
import { ask } from "../subprocess.js";

const MOST_ROWS = 1000;
const MOST_PARTITIONS = 500;
const FORMATS = ["csv", "jsonl", "parquet"];

export function tableRoutes({ stores, flags }: Site): Routes {
  return {
    "GET /api/tables": async () => (await allTables(stores)).map(lineOf),
    "GET /api/tables/*": async ({ captures: [table] }) => detailOf(await requireTable(stores.lake, table)),
    "GET /api/tables/*/rows": async ({ captures: [table], query }) => {
      const manifest = await requireTable(stores.lake, table);
      const limit = Math.min(MOST_ROWS, countIn(query, "limit"));
      return withReader(stores, (workspace) => pageOfTable(manifest, limit, countIn(query, "offset"), workspace));
    },
    "GET /api/tables/*/download/*": async ({ captures: [table, name = ""], response, signal }) => {
      const manifest = await requireTable(stores.lake, table);
      const entry = FORMATS.includes(name) ? EXPORT_FORMATS[name] : undefined;
      if (!entry) throw new UsageError(`a table can be downloaded as ${FORMATS.join(", ")}`);
      const options = { format: await entry.load(), raw: false };
      offerDownload(response, `${table}.${name}`);
      const write = async (bytes: Buffer): Promise<void> => {
        if (!response.write(bytes)) await once(response, "drain", { signal });
      };
      // None of these formats has a second file.
      const output = { write };
      await withReader(stores, (workspace) => exportRows(rowsOf(manifest, workspace), options, output));
      response.end();
    },
    "POST /api/sql": async (call) => {
      const { query } = await readJson(call, z.object({ query: z.string() }));
      return ask("sql", query, flags, call.signal);
    },
  };
}

function lineOf(manifest: Table): TableLine {
  const { name, partitionBy, rows, files, bytes, writtenBy } = tableInfo(manifest);
  return { name, partitionBy, rows, files, bytes, writtenBy, picture: chartOf(manifest)?.title };
}

function detailOf(manifest: WholeTable): TableDetail {
  const { columns, metadata, partitions } = tableInfo(manifest);
  const filesIn = groupBy(manifest.files, (file) => JSON.stringify(file.partition));
  const first = partitions.slice(0, MOST_PARTITIONS).map((values) => {
    const files = filesIn.get(JSON.stringify(values)) ?? [];
    return {
      values,
      files: files.length,
      rows: sumOf(files, ({ rows }) => rows),
      bytes: sumOf(files, ({ bytes }) => bytes),
    };
  });
  return {
    ...lineOf(manifest),
    columns,
    metadata,
    partitions: first,
    partitionCount: partitions.length,
    formats: FORMATS,
  };
}
