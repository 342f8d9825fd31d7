import { basename } from "node:path";
import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { formatSize } from "../../base/sizes.js";
import { excerpt, plainName, plural } from "../../base/words.js";
import { HEAD_BYTES } from "../containers/chunks.js";
import { requireFewColumns } from "../limits.js";
import { afterLines } from "../records/lines.js";
import type { TextSettings } from "../records/options.js";
import type { Layout } from "../records/text-format.js";
import { commentsIn, preambleOf } from "./comments.js";
import {
  CTRL_A,
  delimiterInWords,
  delimiterNamed,
  detectDelimiter,
  type Separation,
  unusedDelimiter,
} from "./delimiter.js";
import { type DialectGuess, detectDialect } from "./dialect.js";
import { NULL_MARK, type ParsedRecord } from "./grammar.js";
import { findHeader, headerWarnings, isPlainHeader, isValue } from "./header.js";
import { namesIn, namesWithout } from "./names.js";
import { type Clues, isLike, PART_NAME } from "./parts.js";
import { rewritten } from "./rewritten.js";
import { filled, firstRecords, type Head, typical, usedWidth } from "./rows.js";
import type { CsvShape } from "./shape.js";
import { survey } from "./survey.js";
import { CONTROLS, isEscapable } from "./translate.js";

type File = Head & { readonly name: string };

const EXCEL_HINT = /^"?sep=(.)"?[,;\t]*(?:[\r\n]|$)/i;

export function detectLayout(whole: File, settings: TextSettings): Layout<CsvShape, Clues> {
  const hint = EXCEL_HINT.exec(whole.head.toString("latin1", 0, 1024))?.[1];
  const below = (lines: number): File => ({ ...whole, head: whole.head.subarray(afterLines(whole.head, lines)) });
  const asked = settings.skipLines ?? (hint ? 1 : 0);
  const name = settings.delimiter ?? hint;
  const given = name ? delimiterNamed(name, below(asked)) : undefined;
  const preamble = preambleOf(below(asked), given, settings);
  const skipped = asked + preamble.lines;
  const isLog = preamble.fields !== undefined;
  const separation =
    given ??
    (isLog
      ? logDelimiter(below(skipped))
      : detectDelimiter(below(skipped), !settings.declared || settings.positional.length > 1));
  const file = { ...whole, head: rewritten(below(skipped).head, separation) };
  const isRaw = separation.gutters || (isLog && separation.delimiter === "\t");
  const guess = detectDialect(file, separation, {
    ...settings,
    ...(isRaw && { quote: settings.quote ?? "none", escape: settings.escape ?? "none" }),
  });
  const records = firstRecords(file, guess.dialect);
  const rows = filled(records).filter(
    ({ fields }) => !settings.comment || settings.comment === "none" || !fields[0]?.startsWith(settings.comment),
  );
  requireFewColumns(Math.max(preamble.fields?.length ?? 0, ...rows.slice(0, 1).map(usedWidth)));

  const header = isLog ? undefined : headerAmong(rows, separation, settings);
  if (!file.isWhole && (header?.end === file.head.length || rows.length === 0)) {
    throw new JobError(`its header and the lines above are longer than the limit of ${formatSize(HEAD_BYTES)}`);
  }
  const body = header ? rows.slice(rows.indexOf(header) + 1) : rows;
  const shared =
    !header && typical(rows)[0]?.fields.length === settings.sharedHeader?.length ? settings.sharedHeader : undefined;
  const written = header?.fields ?? preamble.fields ?? shared;
  const names = written ? namesIn(written, body, settings) : namesWithout(body, settings);
  const linesThrough = (count: number): number => skipped + sumOf(records.slice(0, count), (record) => record.lines);
  const above = header ? linesThrough(records.indexOf(header)) : skipped;
  const isPlain = header !== undefined && isPlainHeader([header, ...body]);
  const nullMark = nullMarkOf(guess, header && body, settings);
  if (header) requireOneOrder(header, body);
  const shape: CsvShape = {
    ...separation,
    ...guess.dialect,
    names,
    isSpaced: body.some((row) => row.isSpaced) && body.every((row) => row.isSpaced !== false),
    // In a lone column of text, the header's word is as likely a value.
    header:
      written && (written.length > 1 || isPlain)
        ? { fields: written, couldBeData: header !== undefined && !isPlain }
        : undefined,
    comment: commentsIn(body, written?.length ?? names.length, preamble, settings),
    nullMark,
    isLog,
    isQuoteInDoubt: guess.isQuoteInDoubt,
    isEscapeInDoubt:
      !guess.dialect.escape &&
      settings.escape === undefined &&
      !isRaw &&
      /[\t|]/.test(separation.delimiter) &&
      !file.head.includes("\\"),
  };
  const warnings = [
    ...guess.warnings,
    ...(written && !header ? [] : headerWarnings(rows, header, names, above, settings)),
    nullMark === "text" &&
      !settings.null?.includes(NULL_MARK) &&
      "\\N was kept as text. If it means no value, give --null '\\N'",
    !given && !settings.declared && names.length === 1 && unusedDelimiter(header ? [header, ...body] : body),
    !given &&
      !isLog &&
      separation.delimiter === " " &&
      !separation.isPadded &&
      names.length < 6 &&
      (body[0]?.fields.filter(isValue).length ?? 0) < 2 &&
      header &&
      "spaces were taken to part its columns. If they do not, give --delimiter ,",
  ];
  const notes = [
    `${delimiterInWords(separation)} (--delimiter)`,
    shape.quote === "" && "no quotes (--quote)",
    shape.escape && `backslash escapes${shape.escape === "in-quotes" ? " in quotes" : ""} (--escape)`,
    nullMark === "only" && "\\N is null, and an empty field is empty text (--no-empty-text)",
    isLog ? "a #Fields header" : header ? "a header (--no-header)" : "no header (--header)",
    shape.comment && `comments after ${shape.comment.mark} (--comment)`,
    above > 0 && `${plural(above, "line")} skipped at the top (--skip-lines)`,
  ];
  return {
    shape,
    linesBefore: header ? above + header.lines + (endsLine(file.head, header) ? 0 : 1) : above,
    notes: notes.filter((note) => typeof note === "string"),
    warnings: warnings.filter((warning) => typeof warning === "string"),
    clues: isLog ? undefined : () => cluesIn(file, guess, header, body, settings),
  };
}

function logDelimiter({ head }: Head): Separation {
  const line = head.toString("latin1", 0, afterLines(head, 1));
  return { delimiter: line.includes("\t") ? "\t" : line.split(",").length > line.split(" ").length ? "," : " " };
}

function headerAmong(
  rows: readonly ParsedRecord[],
  { delimiter }: Separation,
  settings: TextSettings,
): ParsedRecord | undefined {
  const { sharedHeader } = settings;
  if (sharedHeader && typical(rows)[0]?.fields.length === sharedHeader.length) {
    const header = findHeader(rows, { ...settings, header: true });
    return header && isLike(header.fields, sharedHeader) ? header : undefined;
  }
  // Hive writes none.
  const isUnlikely =
    delimiter === CTRL_A && settings.header === undefined && !settings.declared && !isPlainHeader(rows);
  return isUnlikely ? undefined : findHeader(rows, settings);
}

/** Under a header, among empty fields or plain backslashes, and only in columns of text, `\N` may be a value. */
function nullMarkOf(
  { dialect, found }: DialectGuess,
  headed: readonly ParsedRecord[] | undefined,
  settings: TextSettings,
): CsvShape["nullMark"] {
  if (!found?.nullMarks && dialect.delimiter !== CTRL_A && !settings.hasNullMarks) return undefined;
  if (
    headed &&
    found?.nullMarks &&
    found.bareEmpties + found.escaped.outside.size > 0 &&
    dialect.escape !== "backslash" &&
    dialect.delimiter !== CTRL_A
  ) {
    const marked = headed.flatMap(({ fields }) => fields.flatMap((field, at) => (field === NULL_MARK ? at : [])));
    if (!headed.some(({ fields }) => marked.some((at) => isValue(fields[at] ?? "")))) return "text";
  }
  return (settings.emptyText ?? !settings.declared) ? "only" : undefined;
}

function requireOneOrder(header: ParsedRecord, body: readonly ParsedRecord[]): void {
  const sorted = ({ fields }: ParsedRecord): string => JSON.stringify(fields.toSorted());
  const names = new Set(header.fields);
  const other = body.find(
    (row) =>
      row.fields.every((field) => names.has(field)) &&
      sorted(row) === sorted(header) &&
      String(row.fields) !== String(header.fields),
  );
  if (other && isPlainHeader([header, ...body]))
    throw new JobError(
      `it has a second header, in another order: ${excerpt(other.fields.join())}. Read its parts as files of their own`,
    );
}

function cluesIn(
  file: File,
  guess: DialectGuess,
  header: ParsedRecord | undefined,
  body: readonly ParsedRecord[],
  { positional }: TextSettings,
): Clues {
  const firstRow = (header ?? body[0])?.fields ?? [];
  const found = guess.found ?? (file.head.includes('""') ? survey(file, guess.dialect) : undefined);
  const isHeader = ({ fields }: ParsedRecord): boolean => String(fields) === String(firstRow);
  const recurs = body.some(
    (row) => !isHeader(row) && row.fields.some((field, at) => field !== "" && field === firstRow[at]),
  );
  const isStranger =
    positional.length === firstRow.length &&
    !firstRow.some((field) => positional.map(plainName).includes(plainName(field)));
  const isDoubted =
    (recurs && firstRow.length > 1) || isStranger || PART_NAME.test(basename(file.name)) || Boolean(found?.nullMarks);
  return {
    firstRow,
    dialect: guess.dialect,
    hasNullMarks: Boolean(found?.nullMarks),
    mayBeEscaped:
      !guess.found?.doubledQuotes &&
      [...(found?.escaped.outside ?? [])].every((byte) => CONTROLS.has(byte) || isEscapable(byte, guess.dialect)),
    header: !header ? "none" : isPlainHeader([header, ...body]) ? "plain" : isDoubted ? "doubted" : "assumed",
    hasQuotedEmpties: Boolean(found?.quotedEmpties),
    hasBareEmpties: found ? found.bareEmpties > 0 : body.some(({ fields }) => fields.includes("")),
  };
}

function endsLine(head: Buffer, { end }: ParsedRecord): boolean {
  return /[\r\n]/.test(head.toString("latin1", end - 1, end));
}
