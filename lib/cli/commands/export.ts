import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdir, open, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { sumOf } from "../../base/collections.js";
import { UsageError, within } from "../../base/errors.js";
import { plural } from "../../base/words.js";
import { EXPORT_FORMATS } from "../../formats/registry.js";
import { withReader } from "../../runs/reading.js";
import { isS3 } from "../../storage/stores.js";
import { requireTable } from "../../tables/catalog.js";
import { exportRows } from "../../tables/export.js";
import type { GlobalFlags } from "../flags.js";
import { plainText, printJson } from "../output.js";
import { targetOf } from "../target.js";

type Write = (bytes: Buffer) => Promise<void>;

const STDOUT = "-";
const GZIP = /\.gz$/i;

export async function exportTable(
  table: string,
  flags: GlobalFlags & { out: string; format?: string; raw?: boolean },
): Promise<void> {
  const { out, raw = false } = flags;
  if (isS3(out)) throw new UsageError("--out must be a file on this machine, or - for standard output");
  const given = flags.format ?? (out === STDOUT ? "csv" : undefined);
  const formats = Object.entries(EXPORT_FORMATS);
  const found = formats.find(([name, { extension }]) =>
    given ? name === given : extension.test(out.replace(GZIP, "")),
  );
  if (!found) {
    const problem = given ? `"${given}" is not a format` : `the name ${out} does not tell the format`;
    throw new UsageError(`${problem}. Give --format ${formats.map(([name]) => name).join("|")}`);
  }
  const { stores } = await targetOf(flags);
  const manifest = await requireTable(stores.lake, table);
  const options = { format: await found[1].load(), raw };
  const produce = (write: Write): Promise<void> => {
    // Gzip streams, one after another, make a gzip stream.
    const zipped: Write = async (bytes) => write(await promisify(gzip)(bytes));
    return withReader(stores, (workspace) => exportRows(manifest, options, workspace, GZIP.test(out) ? zipped : write));
  };
  if (out === STDOUT) return produce(toStdout);
  await within(out, () => toFile(out, produce));
  const rows = sumOf(manifest.files, (file) => file.rows);
  if (flags.json) printJson({ table, out, format: found[0], rows });
  else console.error(plainText(`Wrote ${plural(rows, "row")} to ${out}`));
}

async function toStdout(bytes: Buffer): Promise<void> {
  if (!process.stdout.write(bytes)) await once(process.stdout, "drain");
}

/** The file appears whole or not at all. A pipe or a device is written as it is. */
async function toFile(path: string, produce: (write: Write) => Promise<void>): Promise<void> {
  const fill = async (target: string): Promise<void> => {
    const file = await open(target, "w");
    await produce((bytes) => file.appendFile(bytes)).finally(() => file.close());
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new UsageError(`${path} is a folder`);
  if (existing && !existing.isFile()) return fill(path);
  await mkdir(dirname(path), { recursive: true });
  const partial = join(dirname(path), `.${randomUUID()}.partial`);
  try {
    await fill(partial);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}
