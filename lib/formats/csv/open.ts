import { indexes, known } from "../../base/collections.js";
import { messageOf } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import { findColumn, LINE, type Schema, SOURCE } from "../../sql/schema.js";
import { columnList, literal, named, rangeLookup, unionAll } from "../../sql/text.js";
import type { ByteRange } from "../../storage/storage.js";
import type { OpenedPieces, Piece, Workspace } from "../format.js";
import { MALFORMED, READ, REASON } from "../rejects.js";
import { conversionTo } from "../text-values.js";
import { MAX_RECORD_BYTES } from "./grammar.js";
import type { CsvSettings, TextColumn } from "./options.js";
import { UnreadableText } from "./transcriber.js";
import { type Section, Transcript } from "./transcript.js";

/** What is wrong with a row's values, or null. */
const PROBLEM = "__shoal_problem";
const BAD_VALUE = /bad value in line (\d+): (.*)/s;
const KEPT_TEXT_LENGTH = 2000;

export async function openCsv(
  pieces: readonly Piece<ByteRange>[],
  columns: Schema,
  settings: CsvSettings,
  workspace: Workspace,
): Promise<OpenedPieces> {
  const { database } = workspace;
  const skips = settings.onBadRow === "skip";
  const bad = await database.materialize(`SELECT 0::BIGINT AS ${LINE.name}, '' AS problem, '' AS text WHERE false`);
  const appender = await database.connection.createAppender(bad);
  const transcript = new Transcript(settings, workspace, (line, problem, text) => {
    if (!skips) throw new UnreadableText(line, `${problem}: ${excerpt(text)}`);
    appender.appendBigInt(BigInt(line));
    appender.appendVarchar(problem);
    appender.appendVarchar(text.slice(0, KEPT_TEXT_LENGTH));
    appender.endRow();
  });
  try {
    for (const piece of pieces) await transcript.add(piece);
  } finally {
    appender.closeSync();
  }

  // Whether a row is bad must not depend on which of its columns the job happens to use.
  const read = settings.columns.filter((column) => isChecked(column) || findColumn(columns, column.name));
  let rows = `(${unionAll(transcript.sections.map((section) => typedRows(section, read, settings)))})`;
  let condition = "true";
  if (read.some(isChecked) && skips) {
    rows = await database.materialize(rows);
    await database.run(
      `INSERT INTO ${bad} SELECT ${LINE.name}, ${PROBLEM}, NULL FROM ${rows} WHERE ${PROBLEM} NOTNULL`,
    );
    condition = `${PROBLEM} ISNULL`;
  } else if (read.some(isChecked)) {
    // Checked in full here: a filter or a limit further on could keep DuckDB from looking at some rows.
    const raise = `error('bad value in line ' || ${LINE.name} || ': ' || ${PROBLEM})`;
    rows = await database
      .materialize(`FROM ${rows} WHERE if(${PROBLEM} ISNULL, true, ${raise})`)
      .catch(async (error) => {
        const [, line, problem] = BAD_VALUE.exec(messageOf(error)) ?? [];
        throw problem ? await transcript.errorAt(Number(line), problem) : error;
      });
  }

  const spans = transcript.spans.filter((span) => span.lines > 0);
  const sources = spans.map((span) => literal(span.piece.source ?? null));
  const source =
    rangeLookup(
      LINE.name,
      spans.slice(1).map((span) => String(span.firstLine)),
      sources,
    ) || "NULL";
  const traced = `SELECT *, ${named(`(${source})::${SOURCE.type}`, SOURCE.name)} FROM ${rows} WHERE ${condition}`;
  return {
    query: `SELECT ${columnList(columns)} FROM (${traced})`,
    cheap: read.some(isChecked),
    spans: spans.map(({ piece: _, ...span }) => span),
    counters: { [READ]: transcript.records, ...(skips && { [MALFORMED]: 0 }) },
    rejected: skips
      ? `SELECT *, ${named(literal(MALFORMED), REASON.name)} FROM ${bad} ORDER BY ${LINE.name}`
      : undefined,
  };
}

function isChecked(column: TextColumn): boolean {
  return !column.lenient && column.type !== "VARCHAR";
}

function typedRows({ path, layout, hasQuotes }: Section, read: readonly TextColumn[], settings: CsvSettings): string {
  const fields = [`${LINE.name}: '${LINE.type}'`, ...indexes(layout.fields).map((at) => `field${at}: 'VARCHAR'`)];
  const quote = literal(hasQuotes ? '"' : "");
  const scan = `read_csv(${literal(path)}, columns = {${fields.join(", ")}}, auto_detect = false, header = false,
    delim = ${literal(String.fromCharCode(layout.delimiter))}, quote = ${quote}, escape = ${quote}, new_line = '\\n',
    max_line_size = ${MAX_RECORD_BYTES + 1 * MB}, buffer_size = ${2 * MAX_RECORD_BYTES})`;

  const parts = read.map((column, at) => {
    const text = `field${known(layout.positions[settings.columns.indexOf(column)])}`;
    const conversion = conversionTo(column.type);
    return { column, text, at, parsed: conversion.parse(text), value: conversion.verify(text, `parsed${at}`) };
  });
  const problems = parts
    .filter(({ column }) => isChecked(column))
    .map(({ column, text, at }) => {
      const problem = `${literal(`column ${column.name}: `)} || to_json(left(${text}, 80)) || ' is not ${describe(column)}'`;
      return `CASE WHEN value${at} ISNULL AND trim(${text}) <> '' THEN ${problem} END`;
    });
  const parsed = `SELECT ${["*", ...parts.map((part) => `${part.parsed} AS parsed${part.at}`)].join(", ")} FROM ${scan}`;
  const verified = `SELECT ${["*", ...parts.map((part) => `${part.value} AS value${part.at}`)].join(", ")} FROM (${parsed})`;
  const list = [LINE.name, ...parts.map(({ column, at }) => named(`value${at}`, column.name))];
  return `SELECT ${list.join(", ")}, coalesce(${[...problems, "NULL"].join(", ")}) AS ${PROBLEM} FROM (${verified})`;
}

function describe({ type }: TextColumn): string {
  return type === "INTEGER" ? "an int" : `a ${type.toLowerCase()}`;
}
