import { basename } from "node:path";
import { assertDefined, sumOf } from "../base/collections.js";
import { plural } from "../base/words.js";
import { loadFormat } from "../connectors/registry.js";
import type { ScanFile } from "../formats/format.js";
import { inFileOrder, wantsRowPosition } from "../formats/row-position.js";
import type { ScanRequest } from "../optimizer/scan-requests.js";
import type { ScanSource } from "../plan/logical.js";
import type { ScanPlan, Tuning } from "../plan/physical.js";
import { splitBytesFor } from "../plan/sizing.js";
import { findColumn, type Schema } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import { FILE_NUMBER } from "../tables/edit.js";
import { scanFileOf, statisticsOf } from "../tables/files.js";
import { totalsOf } from "../tables/outline.js";

/** Prunes an input, and cuts what is left into pieces. */
export async function planScan(
  { source, columns: wanted }: { readonly source: ScanSource; readonly columns: Schema },
  request: ScanRequest,
  tuning: Tuning,
  workspace: Workspace,
): Promise<ScanPlan> {
  const { files, ...scan } = await surviving(
    source,
    request,
    findColumn(wanted, FILE_NUMBER.name) !== undefined,
    workspace,
  );
  let taskWork = 0;
  const splitBytes = (totalWork: number, workPerByte: number): number => {
    const bytes = splitBytesFor(tuning, totalWork, workPerByte);
    taskWork = bytes * workPerByte;
    return bytes;
  };
  const format = await loadFormat(scan.format);
  const columns = wanted.map(({ name, type }) => ({ name, type }));
  const ordered = wantsRowPosition(columns) ? inFileOrder(files) : files;
  const pieces = await format.split(
    ordered,
    { columns, predicate: request.predicate, splitBytes },
    scan.settings,
    workspace,
  );
  // A database has no files to name it by.
  const label = source.kind === "files" && source.files.length === 0 ? assertDefined(pieces[0]).address : scan.label;
  return { ...scan, label, pieces, taskWork };
}

/** Keeps what the manifest says of these columns, so that whole files can be pruned once the keys are known. */
export async function withBounds(
  scan: ScanPlan,
  source: ScanSource,
  { predicate }: ScanRequest,
  names: readonly string[],
  { stores, database }: Workspace,
): Promise<ScanPlan> {
  if (source.kind !== "table" || names.length === 0) return scan;
  const { manifest } = source;
  const read = new Set(scan.pieces.map(({ address }) => address));
  const bounds = (await manifest.planFiles(predicate, database)).flatMap((file) => {
    const [address, all] = [stores.lake.address(file.key), statisticsOf(manifest, file)];
    return read.has(address) ? [[address, Object.fromEntries(names.map((name) => [name, all[name] ?? {}]))]] : [];
  });
  return { ...scan, bounds: Object.fromEntries(bounds), edited: source.edited };
}

async function surviving(
  source: ScanSource,
  request: ScanRequest,
  isLocated: boolean,
  { database, stores }: Workspace,
): Promise<Omit<ScanPlan, "pieces" | "taskWork"> & { files: ScanFile[] }> {
  if (source.kind === "table") {
    const { manifest } = source;
    const kept = await manifest.planFiles(request.predicate, database);
    const { rows: _, ...total } = totalsOf(manifest);
    const numbers = new Map(
      isLocated ? (await manifest.listFiles()).map((file, number) => [file, String(number)]) : [],
    );
    const files = kept.map((file) => {
      const scanned = scanFileOf(stores.lake, manifest, file);
      const number = numbers.get(file);
      return number ? { ...scanned, constants: { ...scanned.constants, [FILE_NUMBER.name]: number } } : scanned;
    });
    return { label: manifest.table, format: "parquet", settings: null, notes: [], warnings: [], total, files };
  }
  const { format, settings, notes, warnings, files } = source;
  const skipped = new Set(request.skipped);
  return {
    label: files.length === 1 ? basename(files[0]?.address ?? "") : plural(files.length, "file"),
    format,
    settings,
    notes,
    warnings,
    total: { files: files.length, bytes: sumOf(files, ({ file }) => file.bytes) },
    files: files
      .filter((input) => !skipped.has(input.source))
      .map(({ file, address, source, modified }) => ({ file, address, source, modified })),
  };
}
