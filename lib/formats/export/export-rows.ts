import { createReadStream } from "node:fs";
import { MB } from "../../base/sizes.js";
import { literal } from "../../sql/text.js";
import { keepingSignOfZero } from "../parquet/signed-zero.js";
import type { CopiedFormat, ExportFormat, Output } from "./export-format.js";
import type { TableRows } from "./table-rows.js";

/** Hands rows to the output as the bytes of one file. */
export async function exportRows(
  rows: TableRows,
  { format, raw }: { readonly format: ExportFormat; readonly raw: boolean },
  output: Output,
): Promise<void> {
  return "write" in format ? format.write(rows, output) : copyRows(rows, { format, raw }, output);
}

export async function copyRows(
  rows: Pick<TableRows, "database" | "columns" | "metadata" | "timestamps" | "eachBatch">,
  { format, raw }: { readonly format: CopiedFormat; readonly raw: boolean },
  output: Output,
): Promise<void> {
  const { database, metadata, timestamps } = rows;
  const columns = output.chosen ?? rows.columns;
  let isFirst = true;
  const copy = async (query: string): Promise<void> => {
    const { select, options, isParquet } = format.copy({ columns, metadata, timestamps, isFirst, raw });
    isFirst = false;
    const path = await keepingSignOfZero(isParquet ? columns : [], `(${query})`, async (source, plain) => {
      const own = database.newPath();
      const all = plain ? `${options}, ${plain}` : options;
      await database.run(`COPY (SELECT ${select.join(", ")} FROM ${source}) TO ${literal(own)} (${all})`);
      return own;
    });
    for await (const chunk of createReadStream(path, { highWaterMark: 1 * MB })) await output.write(chunk);
  };
  await rows.eachBatch(columns, copy, format.joinable ? undefined : Number.POSITIVE_INFINITY);
}
