import { pMapIterable } from "p-map";
import { JobError, within } from "../../base/errors.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Stores } from "../../storage/stores.js";
import { type Chunks, Cursor, HEAD_BYTES, readHead } from "../containers/chunks.js";
import { requireText } from "../containers/not-text.js";
import type { ScanFile, TextFormatName } from "../format.js";
import { decodeHead, detectEncoding, type Encoding, extendsAscii, toUtf8 } from "../records/encoding.js";
import { afterLines } from "../records/lines.js";
import type { TextSettings } from "../records/options.js";
import type { Boundary, Layout, TextFormat } from "../records/text-format.js";
import { TEXT_FORMATS } from "../registry.js";
import { containerOf, type Member, membersOf, PACKED_NAME } from "../unpacking/members.js";

/** How a file is written, as its first bytes tell. Every task that reads a part of it gets the same answer. */
export interface Form {
  readonly formatName: TextFormatName;
  readonly format: TextFormat;
  readonly layout: Layout;
  readonly encoding: Encoding;
  /** The byte at which its records start. */
  readonly dataStart: number;
  /** Its start, in UTF-8. */
  readonly head: Buffer;
}

/** Records to be read: a file, a range of one, or an entry of an archive. */
export interface Text extends Form, Omit<Member, "content"> {
  readonly origin: ScanFile;
  /** The byte at which a range starts, or 0 if no record comes before. */
  readonly offset: number;
  /** For notes. `encoding` is that of the chunks, which differs for UTF-16. */
  readonly writtenIn: string;
  readonly chunks: Chunks;
}

export type Stretch = ScanFile & { readonly part?: ByteRange };

const FILES_AHEAD = 16;
const isTranscribed = (format: TextFormatName): boolean => format === "xlsx" || format === "avro";
const formatNames = (): TextFormatName[] => Object.keys(TEXT_FORMATS) as TextFormatName[];

/**
 * Visits each text in turn, while the next files are being fetched. A visit that gives false is the last in its file.
 * An archive is also left once `othersBytes` of its entries have been for another reader.
 */
export async function visitTexts(
  stretches: readonly Stretch[],
  settings: TextSettings,
  stores: Stores,
  visit: (text: Text) => Promise<boolean>,
  othersBytes = Number.POSITIVE_INFINITY,
): Promise<void> {
  const withHead = async (origin: Stretch) => ({ origin, head: await readHead(stores, origin.file) });
  for await (const { origin, head } of pMapIterable(stretches, withHead, { concurrency: FILES_AHEAD })) {
    if (origin.part) {
      await visit(
        await within(origin.address, () => rangeOf(origin, origin.part as ByteRange, head, settings, stores)),
      );
      continue;
    }
    const members = (await within(origin.address, () => membersOf(stores, origin, head, settings.sheet)))[
      Symbol.asyncIterator
    ]();
    try {
      for (let passed = 0; passed <= othersBytes; ) {
        const { done, value } = await within(origin.address, () => members.next());
        if (done) break;
        const text = await within(value.address, () => textOf(value, origin, settings));
        if (!text) passed += value.bytes ?? 0;
        else if (!(await visit(text))) break;
      }
    } finally {
      await members.return?.();
    }
  }
}

/** Whether a file is splittable, must be read by one task, or has nothing for this reader. */
export function accessTo(file: ScanFile, head: Buffer, settings: TextSettings): Promise<"ranges" | "stream" | "none"> {
  return within(file.address, async () => {
    const encoding = detectEncoding(head, settings);
    if (containerOf(head, file.address) || !extendsAscii(encoding)) return "stream";
    const form = await formOf(file.address, head, encoding, settings);
    if (!form) return "none";
    return form.format.boundary?.(form.layout.shape) ? "ranges" : "stream";
  });
}

async function rangeOf(
  origin: ScanFile,
  part: ByteRange,
  head: Buffer,
  settings: TextSettings,
  stores: Stores,
): Promise<Text> {
  const { file, address, modified } = origin;
  const form = (await formOf(address, head, detectEncoding(head, settings), settings)) as Form;
  const boundary = form.format.boundary?.(form.layout.shape) as Boundary;
  const cutAt = async (offset: number): Promise<number> => {
    if (offset <= form.dataStart) return form.dataStart;
    return offset >= file.bytes ? file.bytes : boundary(stores, file, form.dataStart, offset);
  };
  const [start, end] = await Promise.all([cutAt(part.start), cutAt(part.end)]);
  const chunks = stores.stream(file, { start, end }, { recycle: true });
  return { ...form, origin, address, modified, offset: part.start && start, writtenIn: form.encoding.name, chunks };
}

async function textOf({ content, ...member }: Member, origin: ScanFile, settings: TextSettings): Promise<Text | null> {
  // An archive may hold thousands of entries that are for another reader.
  if (settings.only && (formatNamed(member.address) ?? settings.only) !== settings.only) return null;
  if (member.transcript) return transcriptOf({ content, ...member }, member.transcript, origin, settings);
  const written = detectEncoding(await content.peek(HEAD_BYTES), settings);
  const isDirect = extendsAscii(written);
  const cursor = isDirect ? content : new Cursor(toUtf8(content.rest(), written));
  const encoding = isDirect ? written : { name: "utf-8", mark: 0 };
  const form = await formOf(member.address, await cursor.peek(HEAD_BYTES), encoding, settings);
  if (!form) return null;
  await cursor.take(form.dataStart);
  return { ...form, ...member, origin, offset: 0, writtenIn: written.name, chunks: cursor.rest() };
}

async function transcriptOf(
  { content, ...member }: Member,
  { format: formatName, types, notes = [], warnings = [] }: NonNullable<Member["transcript"]>,
  origin: ScanFile,
  settings: TextSettings,
): Promise<Text | null> {
  if (settings.only && formatName !== settings.only) return null;
  if (settings.wholeRecords) throw new JobError(`it is ${formatName}, and not JSON`);
  const [format, head] = [await TEXT_FORMATS[formatName].load(), await content.peek(HEAD_BYTES)];
  const own = format.layoutOf({ head, isWhole: head.length < HEAD_BYTES, name: member.address }, settings);
  const layout = { ...own, types, notes: [...notes, ...own.notes], warnings: [...warnings, ...(own.warnings ?? [])] };
  const dataStart = afterLines(head, layout.linesBefore);
  await content.take(dataStart);
  const form = { formatName, format, layout, encoding: { name: "utf-8", mark: 0 }, head, dataStart };
  return { ...form, ...member, origin, offset: 0, writtenIn: "utf-8", chunks: content.rest() };
}

async function formOf(address: string, raw: Buffer, encoding: Encoding, settings: TextSettings): Promise<Form | null> {
  const unmarked = raw.subarray(encoding.mark);
  const head = decodeHead(unmarked, encoding);
  const name = address.replace(PACKED_NAME, "");
  const said = (settings.only ? undefined : settings.format) ?? formatNamed(address);
  // A file of these formats would have come as a transcript. Some programs give CSV the name of a workbook.
  const formatName = said && !isTranscribed(said) ? said : await recognise(head);
  if (settings.only && formatName !== settings.only) return null;
  requireText(extendsAscii(encoding) ? unmarked : head, address);
  const format = await TEXT_FORMATS[formatName].load();
  const layout = format.layoutOf({ head, isWhole: raw.length < HEAD_BYTES, name }, settings);
  return {
    formatName,
    format,
    layout,
    encoding,
    head,
    dataStart: encoding.mark + afterLines(unmarked, layout.linesBefore),
  };
}

function formatNamed(address: string): TextFormatName | undefined {
  const name = address.replace(PACKED_NAME, "");
  return formatNames().find((format) => TEXT_FORMATS[format].extension.test(name));
}

async function recognise(head: Buffer): Promise<TextFormatName> {
  for (const format of formatNames().filter((name) => !isTranscribed(name)))
    if ((await TEXT_FORMATS[format].load()).recognises?.(head)) return format;
  return "csv";
}
