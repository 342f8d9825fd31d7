import pMap from "p-map";
import { indexes, sumOf } from "../../base/collections.js";
import { JobError, within } from "../../base/errors.js";
import { LINE } from "../../sql/schema.js";
import { duckdbType } from "../../sql/types.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Format, Piece, ScanFile } from "../format.js";
import { conversionTo } from "../text-values.js";
import { isCompressed, readHead } from "./content.js";
import { detectLayout } from "./layout.js";
import { openCsv } from "./open.js";
import type { CsvOptions, CsvSettings, TextColumn } from "./options.js";

/** The planner looks into this many files, so that a wrong layout fails before any worker starts. */
const FILES_CHECKED_EARLY = 16;
const COMPRESSED_WORK_PER_BYTE = 4;

export const csv: Format<CsvOptions, CsvSettings, ByteRange> = {
  async inspect(files, options, { stores }) {
    if (!/^[\t!#-/:-@[-`{-~]$/.test(options.delimiter ?? ",")) {
      throw new JobError("the delimiter must be a tab or one ASCII punctuation mark other than the double quote");
    }
    const settings = { ...options, columns: Object.entries(options.columns).map(textColumn) };
    await pMap(files.slice(0, FILES_CHECKED_EARLY), ({ address, file }) =>
      within(address, async () => detectLayout(await readHead(stores, file), settings)),
    );
    return { schema: [...settings.columns.map(({ name, type }) => ({ name, type })), LINE], settings };
  },

  async split(files, request) {
    const splitBytes = request.splitBytes(sumOf(files, workIn), 1);
    return files.flatMap((file): Piece<ByteRange>[] => {
      const { bytes } = file.file;
      if (isCompressed(file.file)) return [{ ...file, bytes, work: workIn(file) }];
      const count = Math.ceil(bytes / splitBytes);
      return indexes(count).map((index) => {
        const part = { start: Math.floor((bytes / count) * index), end: Math.floor((bytes / count) * (index + 1)) };
        if (index === count - 1) part.end = bytes;
        return { ...file, part, bytes: part.end - part.start, work: part.end - part.start };
      });
    });
  },

  open: openCsv,
};

function workIn({ file }: ScanFile): number {
  return file.bytes * (isCompressed(file) ? COMPRESSED_WORK_PER_BYTE : 1);
}

function textColumn([name, declared]: [string, CsvOptions["columns"][string]]): TextColumn {
  const { type, lenient = false } = typeof declared === "string" ? { type: declared } : declared;
  const column = { name, type: duckdbType(type), lenient };
  // Refuses, while planning, a type that text cannot be read as.
  conversionTo(column.type);
  return column;
}
