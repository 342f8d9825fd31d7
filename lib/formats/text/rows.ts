import { indexes } from "../../base/collections.js";
import type { Database } from "../../sql/database.js";
import { HIDDEN, LINE } from "../../sql/schema.js";
import { cast, literal, named } from "../../sql/text.js";
import { scalarsIn } from "../../sql/type-tree.js";
import type { TextSettings } from "../records/options.js";
import type { Fields } from "../records/text-format.js";
import { TEXT_FORMATS } from "../registry.js";
import { isTime, type TextColumn, typeInWords } from "../values/column.js";
import { conversionTo } from "../values/conversion.js";
import { bind } from "../values/patterns.js";
import { castsPlainly } from "../values/plain.js";
import { nanosecondsWarning } from "../values/united-type.js";
import { namedFields } from "./named-fields.js";
import type { NormalisedSection } from "./normalised-text.js";
import { KEPT_TEXT_LENGTH } from "./normaliser.js";

/** What is wrong with a row, or null. */
export const PROBLEM = `${HIDDEN}problem`;
/** The text of a bad row. */
export const RECORD = `${HIDDEN}record`;

export const BAD_VALUE = /bad value in line (\d+): (.*)/s;

/** A column on its way from text to its type. Each step selects one name, which the next may use. */
interface Part {
  readonly column: TextColumn;
  readonly text: string;
  readonly value: string;
  readonly steps: readonly string[];
}

/** SQL that stops the query with a message that `BAD_VALUE` takes apart. */
export function raise(line: string, problem: string): string {
  return `error('bad value in line ' || (${line}) || ': ' || ${problem})`;
}

export function isChecked(column: TextColumn): boolean {
  return !column.lenient && column.type !== "VARCHAR";
}

/** Whether a section may have a value that makes its row bad. */
export function mayMisfit({ profiles }: Fields, column: TextColumn): boolean {
  return isChecked(column) && !castsPlainly(profiles?.get(column.name), column);
}

/** A section's fields, with the marks for no value taken out. */
export async function fieldsOf(
  { file, format, ...section }: NormalisedSection,
  settings: TextSettings,
  database: Database,
): Promise<Fields> {
  const marks = (settings.null ?? []).map((mark) => literal(mark.trim()));
  // A search costs a quarter of what trimming does, and rules out most values.
  const isMark = (text: string): string =>
    `(${marks.map((mark) => `contains(${text}, ${mark})`).join(" OR ")}) AND trim(${text}) IN (${marks.join(", ")})`;
  const unmarked = (text: string): string => (marks.length > 0 ? `if(${isMark(text)}, NULL, ${text})` : text);
  const fields = await (await TEXT_FORMATS[format].load()).fields({ ...section, path: file }, settings, database);
  const values = new Map([...fields.values].map(([name, text]) => [name, unmarked(text)]));
  for (const [name, text] of Object.entries(settings.ifAbsent ?? {}))
    if (!values.has(name)) values.set(name, literal(text));
  return namedFields({ ...fields, values }, settings);
}

/** The columns to read. Each that holds times has the SQL that warns of one that is cut. */
export async function withCutWarnings(columns: readonly TextColumn[], database: Database): Promise<TextColumn[]> {
  const read: TextColumn[] = [];
  for (const column of columns)
    read.push(
      scalarsIn(column.type).some(isTime)
        ? { ...column, onCut: await database.warn(nanosecondsWarning(column.name)) }
        : column,
    );
  return read;
}

/** Selects `LINE` plus `shift`, the columns as their types, `PROBLEM` and `RECORD`. */
export function typedRows(
  fields: Fields,
  columns: readonly TextColumn[],
  shift: number,
  settings: TextSettings,
): string {
  const line = shift ? `${LINE.name} + ${shift}` : LINE.name;
  const parts = columns.map((column, at): Part => {
    const [text, parsed, value] = [`text${at}`, `parsed${at}`, `value${at}`];
    const conversion = castsPlainly(fields.profiles?.get(column.name), column)
      ? { parse: () => cast(text, column.type), verify: () => parsed }
      : conversionTo(column, (problem) => raise(line, about(literal(column.name), text, literal(problem))));
    const field = fields.values.get(column.name) ?? "NULL::VARCHAR";
    const steps = [
      named(fields.hasEmptyText && column.type !== "VARCHAR" ? `nullif(${field}, '')` : field, text),
      named(conversion.parse(text), parsed),
      named(conversion.verify(text, parsed), value),
    ];
    return { column, text, value, steps };
  });
  const problems = [
    fields.problem ?? "NULL::VARCHAR",
    ...strays(fields, settings),
    ...misfits(parts.filter((part) => mayMisfit(fields, part.column))),
  ];
  const record = settings.onBadRow === "skip" ? `left(${fields.record}, ${KEPT_TEXT_LENGTH})` : "NULL";
  const layers = [
    ...indexes(3).map((step) => ["*", ...parts.map((part) => part.steps[step])]),
    ["*", named(`coalesce(${problems.join(", ")})`, PROBLEM)],
    [
      named(line, LINE.name),
      ...parts.map(({ column, value }) => named(value, column.name)),
      PROBLEM,
      named(`if(${PROBLEM} ISNULL, NULL, ${record})`, RECORD),
    ],
  ];
  return layers.reduce((from, list) => `(SELECT ${list.join(", ")} FROM ${from})`, fields.from);
}

function about(name: string, text: string, problem: string): string {
  return `'column ' || ${name} || ': ' || to_json(left(${text}, 80)) || ' ' || ${problem}`;
}

/** One message for all the columns: DuckDB gives every expression a vector, which adds up in a wide file. */
function misfits(checked: readonly Part[]): string[] {
  if (checked.length === 0) return [];
  const cases = checked.map(({ text, value }, at) => `WHEN ${value} ISNULL AND trim(${text}) <> '' THEN ${at + 1}`);
  const problemOf = ({ column }: Part): string =>
    `is not ${typeInWords(column.type)}${column.guessed ? ". Give its type with --schema, or try --scan-all or --null" : ""}`;
  const message = about(
    `${literal(checked.map((part) => part.column.name))}[misfit]`,
    `[${checked.map((part) => part.text).join(", ")}][misfit]`,
    `${literal(checked.map(problemOf))}[misfit]`,
  );
  const first = `CASE ${cases.join(" ")} END`;
  return [`if(${first} ISNULL, NULL, ${bind("misfit", first, message)})`];
}

/** A value in a column that the planner never saw must not be dropped silently. */
export function strays({ values }: Fields, { columns, declared }: TextSettings): string[] {
  const expected = new Set(columns.map((column) => column.name));
  return [...values]
    .filter(([name]) => !declared && !expected.has(name))
    .map(([name, text]) => {
      const problem = `column ${name} was not in the rows that the columns were taken from. Give --scan-all`;
      return `if(${text} ISNULL, NULL, ${literal(problem)})`;
    });
}
