import { createReadStream } from "node:fs";
import { pack } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { ExportFormat } from "../formats/export/export-format.js";
import type { Workspace } from "../formats/format.js";
import { literal } from "../sql/text.js";
import type { Manifest } from "./manifest.js";
import { fetchTable } from "./query.js";

const BATCH_BYTES = 32 * MB;

/** Hands a table to `write` as the bytes of one file. Scratch holds one batch of the table's files at a time. */
export async function exportRows(
  manifest: Manifest,
  { format, raw }: { readonly format: ExportFormat; readonly raw: boolean },
  workspace: Workspace,
  write: (bytes: Buffer) => Promise<void>,
): Promise<void> {
  const { database } = workspace;
  const [first = [], ...rest] = format.joinable
    ? pack(manifest.files, BATCH_BYTES, (file) => file.bytes)
    : [manifest.files];
  for (const files of [first, ...rest]) {
    await database.tidily(async () => {
      const rows = await fetchTable(manifest, files, workspace);
      const { select, options } = format.copy({ columns: manifest.schema, isFirst: files === first, raw });
      const path = database.newPath();
      await database.run(`COPY (SELECT ${select.join(", ")} FROM (${rows})) TO ${literal(path)} (${options})`);
      for await (const chunk of createReadStream(path, { highWaterMark: 1 * MB })) await write(chunk);
    });
  }
}
