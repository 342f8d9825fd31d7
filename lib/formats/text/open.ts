import { appendFile, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { assertDefined, groupBy, runsOf, sumOf } from "../../base/collections.js";
import { messageOf } from "../../base/errors.js";
import { findColumn, LINE, type Schema, SOURCE } from "../../sql/schema.js";
import { emptyQuery, identifier, literal, named, typedList, unionAll } from "../../sql/text.js";
import type { FileRef } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import type { OpenedSplits, Split } from "../format.js";
import type { TextSettings } from "../records/options.js";
import { MALFORMED, READ, REASON } from "../rejects.js";
import { SPLIT_START } from "../row-position.js";
import { errorAt, lineAfter, mapFiles, type NormalisedText, type Span } from "./normalised-text.js";
import { Normaliser, type NormaliserOptions, SKIP_ADVICE } from "./normaliser.js";
import { originValue, withSpans } from "./origins.js";
import { ParseAhead } from "./parse-ahead.js";
import {
  BAD_VALUE,
  fieldsOf,
  isChecked,
  mayMisfit,
  PROBLEM,
  RECORD,
  raise,
  strays,
  typedRows,
  withCutWarnings,
} from "./rows.js";
import type { TextPart } from "./split.js";
import { type Stretch, visitTexts } from "./texts.js";

/** The counter of words that were not UTF-8, in files that began as ASCII. */
const RECODED = "read_in_fallback_encoding";

export async function openText(
  splits: readonly Split<TextPart>[],
  columns: Schema,
  settings: TextSettings,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const { database, stores } = workspace;
  // Whether a row is bad must not depend on which of its columns the job happens to use.
  const wanted = settings.columns.filter((column) => isChecked(column) || findColumn(columns, column.name));
  const read = await withCutWarnings(wanted, database);
  let mayBeBad = false;
  const ahead = new ParseAhead(splits, read, settings, workspace);
  const normalisedTexts = await normalisedTextsOf(splits, settings, workspace, ahead.portions);

  // Each normalised text numbers its lines from 1.
  const spans: Span[] = [];
  const queries: string[] = [];
  const skipped: string[] = [];
  for (const normalised of normalisedTexts) {
    const shift = lineAfter(spans) - 1;
    for (const span of normalised.spans) spans.push({ ...span, firstLine: span.firstLine + shift });
    for (const section of normalised.sections) {
      const fields = await fieldsOf(section, settings, database);
      mayBeBad ||=
        fields.problem !== undefined ||
        strays(fields, settings).length > 0 ||
        read.some((column) => mayMisfit(fields, column));
      queries.push(ahead.rowsOf(section) ?? typedRows(fields, read, shift, settings));
    }
    if (normalised.skipped) skipped.push(skippedRecords(normalised.skipped, shift));
  }
  const explain = async (error: unknown): Promise<Error | undefined> => {
    const [, line, problem] = BAD_VALUE.exec(messageOf(error)) ?? [];
    const span = spans.findLast(({ firstLine }) => firstLine <= Number(line));
    return span && errorAt(span, Number(line), assertDefined(problem), stores);
  };

  const skips = settings.onBadRow === "skip";
  let rows = `(${unionAll(queries)})`;
  if (mayBeBad && queries.length > 0) {
    // Checked in full here: a filter or a limit further on could keep DuckDB from looking at some rows.
    const refusal = raise(LINE.name, `${PROBLEM} || ${literal(`. ${SKIP_ADVICE}`)}`);
    const table = await database
      .materialize(`FROM ${rows} WHERE ${skips ? "true" : `if(${PROBLEM} ISNULL, true, ${refusal})`}`)
      .catch(async (error) => Promise.reject((await explain(error)) ?? error));
    rows = skips ? `${table} WHERE ${PROBLEM} ISNULL` : table;
    if (skips) skipped.push(`SELECT ${LINE.name}, ${PROBLEM}, ${RECORD} FROM ${table} WHERE ${PROBLEM} NOTNULL`);
  }

  const valueFor = ({ name }: { name: string }): string =>
    name === LINE.name || findColumn(read, name) ? identifier(name) : originValue(name, spans, settings);
  // The entries of an archive are read shape by shape.
  const order = queries.length > 1 && findColumn(columns, SPLIT_START.name) ? `ORDER BY ${LINE.name}` : "";
  const counted = groupBy(
    normalisedTexts.flatMap(({ counters = {} }) => Object.entries(counters)),
    ([name]) => name,
  );
  const warnings = Object.assign({}, ...normalisedTexts.map((normalised) => normalised.warnings).reverse());
  for (const [warning, address] of Object.entries<string>(warnings))
    await database.run(`SELECT ${await database.warn(`${basename(address)}: ${warning}`)}`);
  const recoded = sumOf(normalisedTexts, (normalised) => normalised.recoded);
  return {
    query:
      queries.length > 0
        ? `SELECT ${typedList(columns, valueFor)} FROM ${withSpans(rows, spans)} ${order}`
        : emptyQuery(columns),
    cheap: mayBeBad,
    spans: spans.map(({ address, offset, firstLine, lines }) => ({ address, offset, firstLine, lines })),
    counters: {
      [READ]: sumOf(normalisedTexts, (normalised) => normalised.records),
      ...Object.fromEntries([...counted].map(([name, counts]) => [name, sumOf(counts, ([, count]) => count)])),
      ...(skips && { [MALFORMED]: 0 }),
      ...(recoded > 0 && { [RECODED]: recoded }),
    },
    rejected:
      skipped.length > 0
        ? `SELECT ${LINE.name}, problem, text, ${named(literal(MALFORMED), REASON.name)}, ${typedList([SOURCE], valueFor)}
           FROM ${withSpans(`(${unionAll(skipped)}) AS bad(${LINE.name}, problem, text)`, spans)} ORDER BY ${LINE.name}`
        : undefined,
    explain,
  };
}

async function normalisedTextsOf(
  splits: readonly Split<TextPart>[],
  settings: TextSettings,
  workspace: Workspace,
  portions: NormaliserOptions["portions"],
): Promise<NormalisedText[]> {
  const isRaw = ({ part }: Split<TextPart>): boolean => part === undefined || "start" in part;
  const normalisedTexts: NormalisedText[] = [];
  for (const run of runsOf(splits, (previous, next) => isRaw(previous) && isRaw(next))) {
    if (isRaw(run[0])) {
      const normaliser = new Normaliser(workspace, { onBadRow: settings.onBadRow, portions });
      await visitTexts(run as Stretch[], settings, workspace.stores, (text) => normaliser.add(text).then(() => true));
      normalisedTexts.push(normaliser.finish());
    } else {
      const { part, ...origin } = run[0];
      const kept = await mapFiles(part as NormalisedText<FileRef>, (file) => download(file, workspace));
      normalisedTexts.push({ ...kept, spans: kept.spans.map((span) => ({ ...span, origin })) });
    }
  }
  return normalisedTexts;
}

async function download(file: FileRef, { stores, database }: Workspace): Promise<string> {
  const path = database.newPath();
  if (await stores.lake.link(file.key, path)) return path;
  await writeFile(path, "");
  for await (const chunk of stores.stream(file)) await appendFile(path, chunk);
  return path;
}

function skippedRecords(path: string, shift: number): string {
  const columns = "{line: 'BIGINT', problem: 'VARCHAR', text: 'VARCHAR'}";
  return `SELECT line + ${shift}, problem, text FROM read_ndjson(${literal(path)}, columns = ${columns})`;
}
