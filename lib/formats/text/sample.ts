import { rm } from "node:fs/promises";
import pMap from "p-map";
import { indexes } from "../../base/collections.js";
import { KB, MB } from "../../base/sizes.js";
import { exactCommonType } from "../../sql/common-type.js";
import { duckdbType } from "../../sql/types.js";
import type { Workspace } from "../../storage/workspace.js";
import { readHead } from "../containers/chunks.js";
import type { ScanFile } from "../format.js";
import { requireFewColumns } from "../limits.js";
import type { Metadata } from "../metadata.js";
import type { TextSettings } from "../records/options.js";
import type { TextFormat } from "../records/text-format.js";
import { findingsIn } from "./findings.js";
import { garbledIn } from "./garbled.js";
import { profileNested } from "./nested-guess.js";
import type { NestedProfile } from "./nested-profile.js";
import { mapFiles, type NormalisedText } from "./normalised-text.js";
import { Normaliser } from "./normaliser.js";
import { Profiles, profileQuery } from "./profile.js";
import { fieldsOf } from "./rows.js";
import { accessTo, type Stretch, type Text, visitTexts } from "./texts.js";

/** How much of the input to sample. It never depends on the split size, so neither does type inference. */
export interface Extent {
  readonly files: number;
  readonly bytes: number;
  /** How far to look into an archive, past entries that are for another reader. By default, to its end. */
  readonly othersBytes?: number;
}

export const GLANCE: Extent = { files: 64, bytes: 0 };
export const SHORT_GLANCE: Extent = { ...GLANCE, othersBytes: 4 * MB };
export const SAMPLE: Extent = { files: 10_000, bytes: 4 * MB };
export const EVERYTHING: Extent = { files: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };

export interface Sample {
  /** These and `types` are by original name, unless the columns are declared. */
  readonly profiles: Profiles;
  /** Only if nested values are to be given types. */
  readonly nested: ReadonlyMap<string, NestedProfile>;
  /** The sets of names that files and records have. */
  readonly headers: readonly (readonly string[])[];
  /** The addresses of the texts that each remark is true of. */
  readonly notes: ReadonlyMap<string, readonly string[]>;
  readonly warnings: ReadonlyMap<string, readonly string[]>;
  /** What the files declare of their columns. Where no type holds those of two, the column is text. */
  readonly types: ReadonlyMap<string, string>;
  /** Of the first file that has any. */
  readonly metadata?: Metadata;
  /** By format: what each file shows of how to read the others. */
  readonly clues: ReadonlyMap<TextFormat, readonly { address: string; clues: unknown }[]>;
}

const LEAST_TEXT_BYTES = 8 * KB;
/** A large file is sampled all along its length, since it may be sorted. */
const WINDOWS = 16;
const LEAST_WINDOW_BYTES = 16 * KB;
/** Getting to an archive's later entries may mean unpacking the earlier ones. */
const ARCHIVE_BYTES_PER_SAMPLED_BYTE = 128;
const PROFILED_AT_ONCE = 32 * MB;

const DOUBTFUL_ENCODING = "it is not UTF-8, and does not look like Western European text. Give --encoding";

/** Looks at the values of the columns that are `wanted`. */
export async function takeSample(
  files: readonly ScanFile[],
  extent: Extent,
  wanted: (name: string) => boolean,
  settings: TextSettings,
  workspace: Workspace,
): Promise<Sample> {
  const { database, stores } = workspace;
  const profiles = new Profiles();
  const nested = new Map<string, NestedProfile>();
  const headers = new Map<string, readonly string[]>();
  const take = async (normalised: NormalisedText): Promise<void> => {
    for (const section of normalised.sections) {
      const fields = await fieldsOf(section, settings, database);
      const names = [...fields.values.keys()].filter(wanted);
      for (const header of fields.headers ?? [names]) headers.set(JSON.stringify(header), header);
      if (names.length > 0) profiles.add(names, await findingsIn(section.file, profileQuery(fields, names), workspace));
      requireFewColumns(profiles.columns.size);
      if (settings.nested === "structs") await profileNested(fields, profiles, nested, database);
    }
    await mapFiles(normalised, (path) => rm(path));
  };
  const normaliser = new Normaliser(workspace, { onBadRow: "ignore", handOver: { bytes: PROFILED_AT_ONCE, take } });

  const stride = Math.max(1, Math.ceil(files.length / extent.files));
  const chosen = files.filter((_, index) => index % stride === 0);
  profiles.coverAll = stride === 1;
  const share = extent.bytes / chosen.length;
  const stretches = await pMap(chosen, (file) => windowsOf(file, share, settings, workspace), { concurrency: 16 });

  const [notes, warnings] = [new Map<string, string[]>(), new Map<string, string[]>()];
  const types = new Map<string, string>();
  let metadata: Metadata | undefined;
  const clues = new Map<TextFormat, { address: string; clues: unknown }[]>();
  let archive = { origin: undefined as ScanFile | undefined, sampled: 0, passed: 0 };
  const visit = async (text: Text): Promise<boolean> => {
    if (text.offset === 0) {
      for (const [name, type] of Object.entries(text.layout.types ?? {})) {
        types.set(name, exactCommonType(types.get(name) ?? duckdbType(type), duckdbType(type)) ?? "VARCHAR");
      }
      if (text.transcript?.types) {
        // It may have no record to show its columns.
        const names = Object.keys(text.transcript.types).filter(wanted);
        profiles.add(names, []);
        headers.set(JSON.stringify(names), names);
      }
      metadata ??= text.layout.metadata;
      if (text.layout.clues && !settings.declared) {
        const own = clues.get(text.format) ?? [];
        own.push({ address: text.address, clues: text.layout.clues() });
        clues.set(text.format, own);
      }
      remark(notes, text, [`${text.formatName} (--format)`, encodingNote(text), ...text.layout.notes]);
      remark(warnings, text, [
        ...(text.layout.warnings ?? []),
        ...(text.encoding.isDoubtful ? [DOUBTFUL_ENCODING] : []),
        ...[garbledIn(text.head) ?? []].flat(),
      ]);
    }
    if (archive.origin !== text.origin) archive = { origin: text.origin, sampled: 0, passed: 0 };
    const allowance = text.bytes === undefined ? share : (share - archive.sampled) / 2;
    archive.sampled += await normaliser.add(text, Math.max(LEAST_TEXT_BYTES, allowance));
    archive.passed += text.bytes ?? 0;
    const goesOn = archive.passed <= extent.bytes * ARCHIVE_BYTES_PER_SAMPLED_BYTE;
    profiles.coverAll &&= goesOn;
    return goesOn;
  };
  await visitTexts(stretches.flat(), settings, stores, visit, extent.othersBytes);
  await take(normaliser.finish());
  return { profiles, nested, headers: [...headers.values()], notes, warnings, types, metadata, clues };
}

async function windowsOf(
  file: ScanFile,
  share: number,
  settings: TextSettings,
  { stores }: Workspace,
): Promise<Stretch[]> {
  const { bytes } = file.file;
  const width = Math.floor(share / WINDOWS);
  if (bytes <= share || width < LEAST_WINDOW_BYTES) return [file];
  if ((await accessTo(file, await readHead(stores, file.file), settings)) !== "ranges") return [file];
  return indexes(WINDOWS).map((index) => {
    const start = Math.floor(((bytes - width) * index) / (WINDOWS - 1));
    return { ...file, part: { start, end: start + width } };
  });
}

function encodingNote({ writtenIn, encoding: { fallback } }: Text): string {
  return `encoding ${writtenIn}${fallback ? `, or else ${fallback}` : ""} (--encoding)`;
}

function remark(remarks: Map<string, string[]>, { address }: Text, said: readonly string[]): void {
  if (said.length === 0) return;
  const addresses = remarks.get(said.join("; ")) ?? [];
  addresses.push(address);
  remarks.set(said.join("; "), addresses);
}
