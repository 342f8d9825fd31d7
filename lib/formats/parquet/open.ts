import pMap from "p-map";
import { assertDefined, runsOf, sumOf } from "../../base/collections.js";
import { JobError, messageOf } from "../../base/errors.js";
import { type Column, findColumn, type Schema, SOURCE } from "../../sql/schema.js";
import { identifier, literal, typedList, unionAll, type Value } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import type { OpenedSplits, Split } from "../format.js";
import { bloomRanges, dataRanges, type Footer, readFooter } from "./footer.js";
import { ROW_NUMBER, type RowGroups } from "./split.js";

const FILES_AT_ONCE = 8;

/** Rows that DuckDB can read in one go: a whole file, or neighbouring row groups of one. */
interface Stretch {
  readonly split: Split<RowGroups>;
  readonly footer: Footer;
  readonly condition?: string;
}

export async function openParquet(
  splits: readonly Split<RowGroups>[],
  columns: Schema,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const fetched = await pMap(rejoined(splits), (split) => fetchSplit(split, columns, workspace), {
    concurrency: FILES_AT_ONCE,
  });
  const stretches = fetched.flat();
  const alike = runsOf(
    stretches,
    (previous, next) => canShareScan(previous) && canShareScan(next) && sameSchema(previous, next),
  );
  return {
    query: unionAll(alike.map((run) => selectFrom(run, columns))),
    cheap: true,
    explain: async (error) => findDamage(stretches, columns, workspace, error),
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

async function fetchSplit(split: Split<RowGroups>, columns: Schema, workspace: Workspace): Promise<Stretch[]> {
  const footer = await readFooter(split, workspace);
  const groups = split.part?.map((number) => assertDefined(footer.rowGroups[number])) ?? footer.rowGroups;
  await footer.copy.fetch([
    ...groups.flatMap((group) => dataRanges(group, columns)),
    ...footer.rowGroups.flatMap((group) => bloomRanges(group, columns, split.file.bytes)),
  ]);
  if (groups.length === footer.rowGroups.length) return [{ split, footer }];
  return runsOf(groups, (previous, next) => previous.firstRow + previous.rows === next.firstRow).map((run) => {
    const [{ firstRow }] = run;
    const end = firstRow + sumOf(run, (group) => group.rows);
    return { split, footer, condition: `${ROW_NUMBER} >= ${firstRow} AND ${ROW_NUMBER} < ${end}` };
  });
}

function canShareScan({ condition, footer }: Stretch): boolean {
  return condition === undefined && !findColumn(footer.schema, "file_index");
}

function sameSchema(a: Stretch, b: Stretch): boolean {
  return JSON.stringify([a.footer.schema, a.footer.shapes]) === JSON.stringify([b.footer.schema, b.footer.shapes]);
}

function selectFrom(run: readonly [Stretch, ...Stretch[]], columns: Schema): string {
  const [{ footer, condition = "true" }] = run;
  const valueFor = (column: Column): string => {
    if (findColumn(footer.shapes, column.name)) return `st_aswkb(${identifier(column.name)})`;
    if (findColumn(footer.schema, column.name)) return identifier(column.name);
    const values = run.map(({ split }) => constantOf(split, column));
    if (new Set(values).size === 1) return literal(values[0] ?? null);
    return `${literal(values)}[file_index::BIGINT + 1]`;
  };
  const paths = literal(run.map((stretch) => stretch.footer.copy.path));
  // Without can_have_nan, DuckDB trusts bounds that leave NaN out, and skips rows that match.
  const scan = `read_parquet(${paths}, hive_partitioning = false, can_have_nan = true)`;
  return `SELECT ${typedList(columns, valueFor)} FROM ${scan} WHERE ${condition}`;
}

function constantOf({ source, constants = {} }: Split, { name }: Column): Value {
  if (name === SOURCE.name) return source ?? null;
  return Object.hasOwn(constants, name) ? (constants[name] ?? null) : null;
}

/** DuckDB does not say which file it failed to decode, so each is read again alone. */
async function findDamage(
  stretches: readonly Stretch[],
  columns: Schema,
  { database }: Workspace,
  cause: unknown,
): Promise<Error | undefined> {
  for (const stretch of stretches) {
    try {
      await database.run(`SELECT max(hash(COLUMNS(*))) FROM (${selectFrom([stretch], columns)})`);
    } catch (error) {
      const problem = messageOf(error).replaceAll(stretch.footer.copy.path, stretch.split.address);
      return new JobError(`${stretch.split.address} cannot be read: ${problem}`, { cause });
    }
  }
  return undefined;
}
