import { once } from "node:events";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { unique } from "../../base/collections.js";
import { UsageError, within } from "../../base/errors.js";
import { plural } from "../../base/words.js";
import type { Chart } from "../../charts/chart.js";
import { storedChart } from "../../charts/property.js";
import type { ExportFormat } from "../../formats/export/export-format.js";
import { exportRows } from "../../formats/export/export-rows.js";
import { dateColumn, narrowed } from "../../formats/export/layers.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import { EXPORT_FORMATS } from "../../formats/export-formats.js";
import { withReader } from "../../lake/reading.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { requireColumn } from "../../sql/schema.js";
import { isS3, splitS3 } from "../../storage/stores.js";
import { requireTable } from "../../tables/load.js";
import { rowsOf } from "../../tables/rows.js";
import { parseConditions } from "../conditions.js";
import { placeFor, type Write } from "../out-file.js";
import { withPrj } from "../prj-file.js";

interface ExportFlags extends GlobalFlags {
  readonly out: string;
  readonly format?: string;
  readonly raw?: boolean;
  readonly date?: string;
  readonly where?: string[];
  readonly outline?: string;
  readonly column?: string[];
}

const STDOUT = "-";
const GZIP = /\.gz$/i;

interface Format {
  readonly extension: RegExp;
  load(chart?: Chart, outline?: TableRows): Promise<ExportFormat>;
}

const PNG: Format = {
  extension: /\.png$/i,
  load: async (chart, outline) => (await import("../../charts/map/png.js")).pngMap(chart, outline),
};

export async function exportTable(table: string, flags: ExportFlags): Promise<void> {
  const { out, raw = false, date } = flags;
  if (isS3(out) && /(^|\/)$/.test(splitS3(out).key)) throw new UsageError(`${out} is a prefix. Add the file's name`);
  const [name, { load }] = formatOf(flags);
  if (flags.outline !== undefined && name !== "png") throw new UsageError("--outline is for a PNG map");
  const wanted = parseConditions(flags.where);
  const { stores } = await targetOf(flags);
  const manifest = await requireTable(stores.lake, table);
  const outline = flags.outline === undefined ? undefined : await requireTable(stores.lake, flags.outline);
  const chosen = flags.column && unique(flags.column.map((column) => requireColumn(manifest.schema, column)));

  const count = await withReader(stores, async (workspace) => {
    const format = await load(storedChart(manifest), outline && rowsOf(outline, workspace));
    const all = rowsOf(manifest, workspace);
    const rows = await narrowed(all, date === undefined ? wanted : new Map([[dateColumn(all).name, date], ...wanted]));
    const produce = (write: Write): Promise<void> => {
      // Concatenated gzip streams are a valid gzip stream.
      const zipped: Write = async (bytes) => write(await promisify(gzip)(bytes));
      return exportRows(rows, { format, raw }, { chosen, write: GZIP.test(out) ? zipped : write });
    };
    const place = placeFor(out, stores);
    const save = (): Promise<void> => within(out, () => place.save(out, produce));
    if (out === STDOUT) await produce(toStdout);
    else await ("hasPrj" in format && format.hasPrj ? withPrj(out, rows.metadata.crs, save, place) : save());
    return rows.count();
  });
  if (out === STDOUT) return;
  if (flags.json) printJson({ table, out, format: name, rows: count });
  else console.error(plainText(`Wrote ${plural(count, "row")} to ${out}`));
}

function formatOf({ out, format }: ExportFlags): [string, Format] {
  const formats: Record<string, Format> = { ...EXPORT_FORMATS, png: PNG };
  const given = format ?? (out === STDOUT ? "csv" : undefined);
  const found = Object.entries(formats).find(([name, { extension }]) =>
    given ? name === given : extension.test(out.replace(GZIP, "")),
  );
  if (found) return found;
  const problem = given ? `"${given}" is not a format` : `the name ${out} does not tell the format`;
  throw new UsageError(`${problem}. Give --format ${Object.keys(formats).join("|")}`);
}

async function toStdout(bytes: Buffer): Promise<void> {
  if (!process.stdout.write(bytes)) await once(process.stdout, "drain");
}
