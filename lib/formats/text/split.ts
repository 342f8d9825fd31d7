import pMap from "p-map";
import { indexes, sumOf } from "../../base/collections.js";
import type { ByteRange } from "../../storage/storage.js";
import type { FileRef } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import { readHead } from "../containers/chunks.js";
import type { ScanFile, Split, SplitRequest, UnpackRequest } from "../format.js";
import type { TextSettings } from "../records/options.js";
import { PACKED_NAME } from "../unpacking/members.js";
import { mapFiles, type NormalisedText } from "./normalised-text.js";
import { Normaliser } from "./normaliser.js";
import { accessTo, visitTexts } from "./texts.js";

/** A byte range of a file, or a stretch of one that an unpacking task has normalised. */
export type TextPart = ByteRange | (NormalisedText<FileRef> & { readonly order: number });

const PACKED_WORK_PER_BYTE = 8;
const HEADS_AT_ONCE = 16;

export async function splitText(
  files: readonly ScanFile[],
  request: SplitRequest,
  settings: TextSettings,
  { stores }: Workspace,
): Promise<Split<TextPart>[]> {
  const splitBytes = request.splitBytes(sumOf(files, workIn), 1);
  const splitsOf = async (file: ScanFile): Promise<Split<TextPart>[]> => {
    const { bytes } = file.file;
    const whole = { ...file, bytes, work: workIn(file) };
    if (whole.work <= splitBytes) return [whole];
    const access = await accessTo(file, await readHead(stores, file.file), settings);
    if (access !== "ranges") return access === "stream" ? [{ ...whole, packed: true }] : [];
    const count = Math.ceil(bytes / splitBytes);
    const cut = (index: number): number => (index === count ? bytes : Math.floor((bytes / count) * index));
    return indexes(count).map((index) => {
      const part = { start: cut(index), end: cut(index + 1) };
      return { ...file, part, bytes: part.end - part.start, work: part.end - part.start };
    });
  };
  return (await pMap(files, splitsOf, { concurrency: HEADS_AT_ONCE })).flat();
}

export async function halveText(
  split: Split<TextPart>,
  settings: TextSettings,
  { stores }: Workspace,
): Promise<[Split<TextPart>, Split<TextPart>] | undefined> {
  const range = split.part ?? { start: 0, end: split.file.bytes };
  if (!("start" in range) || range.end - range.start < 2) return undefined;
  if (!split.part && (await accessTo(split, await readHead(stores, split.file), settings)) !== "ranges")
    return undefined;
  const half = (start: number, end: number): Split<TextPart> => ({
    ...split,
    part: { start, end },
    bytes: end - start,
    work: end - start,
  });
  const middle = Math.floor((range.start + range.end) / 2);
  return [half(range.start, middle), half(middle, range.end)];
}

function workIn({ file, address }: ScanFile): number {
  return file.bytes * (PACKED_NAME.test(address) || /\.(xls[xm]|avro)$/i.test(address) ? PACKED_WORK_PER_BYTE : 1);
}

/** Streams a file through its record parser, and stores the result as splits of a task's size. */
export async function unpackText(
  { part: _, packed: __, ...file }: Split<TextPart>,
  { taskWork, keep }: UnpackRequest,
  settings: TextSettings,
  workspace: Workspace,
): Promise<Split<TextPart>[]> {
  const splits: Split<TextPart>[] = [];
  const take = async (normalised: NormalisedText): Promise<void> => {
    const { bytes, spans } = normalised;
    if (spans.length === 0) return;
    const part = { ...(await mapFiles(normalised, keep)), order: splits.length };
    splits.push({ ...file, part, bytes, work: bytes });
  };
  const handOver = { bytes: taskWork, take };
  const normaliser = new Normaliser(workspace, { onBadRow: settings.onBadRow, handOver });
  await visitTexts([file], settings, workspace.stores, (text) => normaliser.add(text).then(() => true));
  await take(normaliser.finish());
  return splits;
}
