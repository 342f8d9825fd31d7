import { assertDefined, indexes, sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { WritePlan } from "../plan/physical.js";
import type { UnresolvedPlan } from "../plan/unresolved.js";
import { allOf, anyOf, hasUsableBounds, type Predicate } from "../sql/pruning.js";
import { type Column, findColumn } from "../sql/schema.js";
import { cast, literal } from "../sql/text.js";
import { cutTimes } from "../sql/time-cuts.js";
import type { Workspace } from "../storage/workspace.js";
import type { Outstanding } from "../tables/change.js";
import { cutColumn } from "../tables/cut-times.js";
import { statisticsOf } from "../tables/files.js";
import { mayHold } from "../tables/holding.js";
import type { TableFile, TableShape } from "../tables/manifest.js";
import { mergedBounds } from "../tables/outline.js";
import { fetchTable } from "../tables/query.js";
import { type Requirement, sameScan } from "../tables/requirements.js";
import { shapeOf, timeUnitOf, widenedShape } from "../tables/shape.js";
import { type Table, tableOf, unlessDropped } from "../tables/table.js";
import { versionOf } from "../tables/versions.js";
import type { Binder } from "./binder.js";
import { select } from "./row-edits.js";
import { upsertQueries } from "./upsert-queries.js";
import { type BoundWrites, type CheckedWrite, withLineage } from "./write.js";

type Work<Kind> = Extract<Outstanding, { kind: Kind }>;

/** Of more rows than this, the planner does not read the keys, and goes by their files' bounds. */
const MOST_SPOOLED_BYTES = 256 * MB;
const MOST_SPOOLED_FILES = 200;
const MOST_RANGES = 64;

/** Binds what is left to do for some of a job's writes, against their tables as they are now. */
export async function bindOutstanding(
  writes: readonly WritePlan[],
  outstanding: readonly Outstanding[],
  binder: Binder,
  workspace: Workspace,
): Promise<BoundWrites> {
  const checked: CheckedWrite[] = [];
  for (const work of outstanding) {
    const write = assertDefined(writes.find(({ table }) => table === work.table));
    checked.push(work.kind === "match" ? await bindMatch(write, work, binder, workspace) : bindRewrites(write, work));
  }
  return withLineage(checked, binder.inputs.sources);
}

function writeOf(
  { table, mode, compression, metadata }: WritePlan,
  own: TableShape & Partial<WritePlan>,
): CheckedWrite {
  return {
    target: { table, mode, compression, metadata, print: false, ...own },
    lineage: { table, mode, bySource: false, lineage: { inputs: [], traced: false } },
  };
}

function bindRewrites(write: WritePlan, { shape, rewrites }: Work<"rewrite">): CheckedWrite {
  return {
    ...writeOf(write, { ...shape, edit: { operation: "rewrite", requirements: [], before: shape, after: shape } }),
    edited: {
      files: rewrites.map(({ file }) => file),
      groups: indexes(rewrites.length).map((number) => [number]),
      without: rewrites.map(({ without }) => without),
    },
  };
}

async function bindMatch(
  write: WritePlan,
  { spooled }: Work<"match">,
  binder: Binder,
  workspace: Workspace,
): Promise<CheckedWrite> {
  const { table, uncut } = write;
  const newest = await binder.inputs.newest(table);
  const held = unlessDropped(newest);
  const after = held && fitted(held, write);
  const shape = after ?? shapeOf(write);
  const arriving = {
    schema: write.schema.map((column) => findColumn(uncut ?? [], column.name) ?? column),
    partitionBy: [],
  };

  const predicate = keyRanges(write, spooled);
  const inRange = held && after ? await held.planFiles(predicate, workspace.database) : [];
  const files = await holdingKeys(write, inRange, shape, { ...arriving, files: spooled }, workspace);
  const version = versionOf(newest);
  const requirement: Requirement =
    held && after
      ? {
          kind: "either",
          of: [{ kind: "only appended since", version }, await sameScan(held, predicate, workspace.database)],
        }
      : { kind: "at version", version };

  const pinned = (name: string, own: TableShape, listed: readonly TableFile[]): string => {
    const writtenBy = { runId: "", job: "", at: "" };
    binder.inputs.pin(tableOf({ ...own, table: name, version, snapshot: "", writtenBy, files: listed, sources: [] }));
    return name;
  };
  const queries = upsertQueries(write, shape.schema);
  const offered = generated(queries.offered, {
    spooled: { kind: "table", name: pinned(`the new rows of ${table}`, arriving, spooled) },
  });
  const matched = generated(queries.matched, {
    offered,
    held: { kind: "table", name: pinned(table, shape, files), located: true },
  });
  const rowsOf = async (text: string): Promise<CheckedWrite["input"]> => {
    const { plan, columns } = await binder.bind(generated(text, { offered, matched }));
    return { plan, columns };
  };
  const edit = { operation: "upsert", requirements: [requirement], before: shape, after: shape } as const;
  const checked = writeOf(write, { ...shapeOf(write), uncut, edit });
  if (files.length === 0) return { ...checked, input: await rowsOf(queries.allOffered) };
  return {
    ...checked,
    input: await rowsOf(queries.inserts),
    changes: await rowsOf(queries.changes),
    edited: { files },
  };
}

function generated(text: string, tables: Readonly<Record<string, UnresolvedPlan>>): UnresolvedPlan {
  return { ...select(text, tables), generated: true };
}

/** Nothing if a rival has just changed the columns, which the commit then finds. */
function fitted(held: Table, write: WritePlan): TableShape | undefined {
  try {
    return widenedShape(write.table, held, write);
  } catch {
    return undefined;
  }
}

/** What the bounds of the spooled files say of the keys. */
function keyRanges(write: WritePlan, spooled: readonly TableFile[]): Predicate {
  const rangeOf = (files: readonly TableFile[]): Predicate =>
    allOf(
      boundedKeys(write).flatMap((column) => {
        const { name, type } = column;
        const { min, max } = mergedBounds(
          files.map(({ statistics }) => statistics[name] ?? {}),
          type,
        );
        const compare = (operator: ">=" | "<=", bound: string | undefined): Predicate[] =>
          bound === undefined
            ? []
            : [
                {
                  kind: "compare",
                  column,
                  operator,
                  value: cutTimes(cast(literal(bound), type), type, timeUnitOf(write)),
                },
              ];
        return [...compare(">=", min), ...compare("<=", max)];
      }),
    );
  return spooled.length > MOST_RANGES ? rangeOf(spooled) : anyOf(spooled.map((file) => rangeOf([file])));
}

/** In the table's types. */
function boundedKeys({ key = [], schema }: WritePlan): Column[] {
  return schema.filter(({ name, type }) => findColumn(key, name) && hasUsableBounds(type));
}

/** The files within whose bounds some key lies. */
async function holdingKeys(
  write: WritePlan,
  files: readonly TableFile[],
  shape: TableShape,
  spool: TableShape & { readonly files: readonly TableFile[] },
  workspace: Workspace,
): Promise<readonly TableFile[]> {
  const keys = boundedKeys(write);
  const isLarge =
    spool.files.length > MOST_SPOOLED_FILES || sumOf(spool.files, ({ bytes }) => bytes) > MOST_SPOOLED_BYTES;
  if (isLarge || files.length <= 1 || keys.length === 0) return files;
  const schema = spool.schema.filter(({ name }) => findColumn(keys, name));
  const rows = await fetchTable({ ...spool, schema }, spool.files, workspace);
  let holding = files;
  for (const { name, type } of keys) {
    const values = `SELECT ${cutColumn(write, name)} AS value FROM (${rows})`;
    holding = await mayHold(workspace.database, values, type, holding, (file) => statisticsOf(shape, file)[name]);
  }
  return holding;
}
