import pMap from "p-map";
import { assertDefined, pack, runsOf, sumOf } from "../../base/collections.js";
import { JobError, messageOf } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { structOf } from "../../sql/nested-values.js";
import { type Column, HIDDEN, type Schema, SOURCE } from "../../sql/schema.js";
import { literal, typedList, unionAll, type Value } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import type { OpenedSplits, Split } from "../format.js";
import { convertExactly } from "../values/united-type.js";
import { columnIn, type FileColumn, type ParquetSettings, valueIn } from "./columns.js";
import { partsToFetch, type WantedField, wantedFields } from "./fields.js";
import { bloomRanges, dataRanges, type Footer, readFooters } from "./footer.js";
import { FOOTERS_AT_ONCE, type RowGroups } from "./split.js";

const FILES_AT_ONCE = 8;

/** A row's place in its file, from 0. */
export const FILE_ROW: Column = { name: `${HIDDEN}file_row`, type: "BIGINT" };

/** Rows that DuckDB can read in one go: a whole file, or neighbouring row groups of one. */
interface Stretch {
  readonly split: Split<RowGroups>;
  readonly footer: Footer;
  readonly condition?: string;
}

type Run = readonly [Stretch, ...Stretch[]];
type Select = (run: Run) => Promise<string>;

export async function openParquet(
  splits: readonly Split<RowGroups>[],
  columns: Schema,
  workspace: Workspace,
  settings: ParquetSettings = null,
): Promise<OpenedSplits> {
  const whole = rejoined(splits);
  const batches = pack(whole, FOOTERS_AT_ONCE, () => 1);
  const footers = (await pMap(batches, (batch) => readFooters(batch, workspace), { concurrency: 1 })).flat();
  const fetched = await pMap(whole, (split, at) => fetchSplit(split, assertDefined(footers[at]), columns, settings), {
    concurrency: FILES_AT_ONCE,
  });
  const stretches = fetched.flat();
  const alike = runsOf(
    stretches,
    (previous, next) => !previous.condition && !next.condition && sameSchema(previous, next),
  );
  const select: Select = (run) => selectFrom(run, columns, settings, workspace.database);
  return {
    query: unionAll(await pMap(alike, select, { concurrency: 1 })),
    cheap: true,
    explain: async (error) => findDamage(stretches, select, workspace, error),
  };
}

/** Neighbouring splits of one file are read in one scan, so that DuckDB can use its size to plan joins. */
function rejoined(splits: readonly Split<RowGroups>[]): Split<RowGroups>[] {
  const origin = ({ file, source, constants }: Split): string => JSON.stringify([file, source, constants]);
  const follows = (previous: Split<RowGroups>, next: Split<RowGroups>): boolean =>
    Number(previous.part?.at(-1)) < Number(next.part?.[0]) && origin(previous) === origin(next);
  return runsOf(splits, follows).map((run) =>
    run.length > 1 ? { ...run[0], part: run.flatMap(({ part = [] }) => part) } : run[0],
  );
}

async function fetchSplit(
  split: Split<RowGroups>,
  footer: Footer,
  columns: Schema,
  settings: ParquetSettings,
): Promise<Stretch[]> {
  const stored = columns.flatMap(({ name, type }) => {
    const own = columnIn(footer.schema, name, settings);
    return own ? partsToFetch(own, type) : [];
  });
  const groups = split.part?.map((number) => assertDefined(footer.rowGroups[number])) ?? footer.rowGroups;
  await footer.copy.fetch([
    ...groups.flatMap((group) => dataRanges(group, stored)),
    ...footer.rowGroups.flatMap((group) => bloomRanges(group, stored, split.file.bytes)),
  ]);
  if (groups.length === footer.rowGroups.length) return [{ split, footer }];
  return runsOf(groups, (previous, next) => previous.firstRow + previous.rows === next.firstRow).map((run) => {
    const [{ firstRow }] = run;
    const end = firstRow + sumOf(run, (group) => group.rows);
    return { split, footer, condition: `file_row_number >= ${firstRow} AND file_row_number < ${end}` };
  });
}

function sameSchema({ footer: a }: Stretch, { footer: b }: Stretch): boolean {
  return a.schema === b.schema || JSON.stringify(a.schema) === JSON.stringify(b.schema);
}

async function selectFrom(run: Run, columns: Schema, settings: ParquetSettings, database: Database): Promise<string> {
  const [{ footer, condition = "true" }] = run;
  const byFile = (values: readonly Value[]): string =>
    new Set(values).size === 1 ? literal(values[0] ?? null) : `${literal(values)}[file_index::BIGINT + 1]`;
  // Renamed, or a column called file_index or file_row_number would hide DuckDB's own.
  const aliases = new Map(footer.schema.map((column, at) => [column, `${HIDDEN}column${at}`]));
  const place = byFile(run.map(({ split }) => split.address));
  const valueAs = async (own: FileColumn, sql: string, name: string, to: string): Promise<string> => {
    const fields = wantedFields(own, to);
    if (fields) {
      const fieldValue = ({ own: field, type }: WantedField): Promise<string> | string =>
        field
          ? valueAs(field, `struct_extract(${sql}, ${literal(field.name)})`, `${name}.${field.name}`, type)
          : "NULL";
      return structOf(fields, await pMap(fields, fieldValue, { concurrency: 1 }));
    }
    const { value: read, type: from } = await valueIn(own, sql, to, database);
    const value = settings && /^(FLOAT|DOUBLE)$/.test(own.type) ? withoutBounds(read) : read;
    return convertExactly(value, { name, from, to, place }, database);
  };
  const values = new Map<Column, string>();
  for (const column of columns) {
    const { name, type: to } = column;
    const own = columnIn(footer.schema, name, settings);
    if (!own) {
      const constants = run.map(({ split }) => constantOf(split, column));
      values.set(column, name === FILE_ROW.name ? "file_row_number" : byFile(constants));
      continue;
    }
    values.set(column, await valueAs(own, assertDefined(aliases.get(own)), name, to));
  }
  const paths = literal(run.map((stretch) => stretch.footer.copy.path));
  // Other writers leave NaN out of a row group's bounds. Shoal's own files give such a row group none.
  const scan = `read_parquet(${paths}, hive_partitioning = false, can_have_nan = ${settings !== null})`;
  const list = typedList(columns, (column) => assertDefined(values.get(column)));
  return `SELECT ${list} FROM ${scan} AS file(${[...aliases.values()].join(", ")}) WHERE ${condition}`;
}

/** The same float, but DuckDB no longer answers `min` and `max` from its bounds, which `can_have_nan` ends at NaN. */
function withoutBounds(value: string): string {
  return `(${value} * 1)`;
}

function constantOf({ source, constants = {} }: Split, { name }: Column): Value {
  if (name === SOURCE.name) return source ?? null;
  return Object.hasOwn(constants, name) ? (constants[name] ?? null) : null;
}

/** DuckDB does not say which file it failed to decode, so each is read again alone. */
async function findDamage(
  stretches: readonly Stretch[],
  select: Select,
  { database }: Workspace,
  cause: unknown,
): Promise<Error | undefined> {
  for (const stretch of stretches) {
    try {
      await database.run(`SELECT max(hash(COLUMNS(*))) FROM (${await select([stretch])})`);
    } catch (error) {
      const problem = messageOf(error).replaceAll(stretch.footer.copy.path, stretch.split.address);
      if (problem.startsWith(stretch.split.address)) return new JobError(problem, { cause });
      return new JobError(`${stretch.split.address} cannot be read: ${problem}`, { cause });
    }
  }
  return undefined;
}
