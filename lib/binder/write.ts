import { assertDefined, unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { OriginalNames } from "../formats/names.js";
import { filter } from "../plan/builders.js";
import {
  type Assignment,
  type Attribute,
  castTo,
  type Expression,
  newAttribute,
  operator,
  ref,
  TRUE,
} from "../plan/expression.js";
import type { PlanOf } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";
import type { PhysicalPlan, WritePlan } from "../plan/physical.js";
import { nodesOf, type Plans } from "../plan/traversal.js";
import { NULL_TYPE } from "../plan/type-checker.js";
import { RESULT, type Write } from "../plan/unresolved.js";
import { findColumn, namesOf, requireColumn, type Schema } from "../sql/schema.js";
import { withoutFieldNames } from "../sql/type-tree.js";
import type { Workspace } from "../storage/workspace.js";
import { isKeyCut } from "../tables/cut-times.js";
import type { EditedFiles } from "../tables/edit.js";
import { addressesUnder } from "../tables/lineage.js";
import { findTable } from "../tables/load.js";
import type { Requirement } from "../tables/requirements.js";
import { canPartitionBy, widenedShape } from "../tables/shape.js";
import { forAppending, type Table } from "../tables/table.js";
import { versionOf } from "../tables/versions.js";
import { type LineagePlan, planLineage, type WriteLineage } from "../tables/write-lineage.js";
import { type IncomingColumn, mayKeepNames, writtenColumns } from "../tables/written-columns.js";
import type { BindContext } from "./context.js";
import { convertValueExactly } from "./conversion.js";
import { onePerKey } from "./keyed.js";
import { lineageOf } from "./lineage.js";
import { projected, type Relation, schemaOf } from "./relation.js";
import type { Sources } from "./sources.js";

export interface CheckedWrite {
  /** The new rows. */
  readonly input?: Relation;
  /** For an edit: the table's rows that change. */
  readonly changes?: Relation;
  readonly edited?: EditedFiles;
  readonly target: Omit<WritePlan, keyof LineagePlan>;
  readonly lineage: WriteLineage;
}

export type CheckedRows = CheckedWrite & { readonly input: Relation };

/** Gives the rows the names and types that the table will have, and checks them against what it has now. */
export async function bindWrite(
  rows: Relation,
  write: Write,
  context: BindContext,
  { stores: { lake } }: Workspace,
): Promise<CheckedRows> {
  const { table, mode, compression, print, chart } = write;
  const current = mode === "overwrite" ? undefined : await findTable(lake, table);
  if (write.mustBeNew && (await findTable(lake, table)))
    throw new JobError(`table ${table} exists already. To replace it, write CREATE OR REPLACE TABLE`);
  // An INSERT has said which column is which, whatever they were called in their files.
  const originals = write.origin && current ? [] : originalNamesUnder(rows);
  const replaced = mode === "overwrite" && mayKeepNames(rows.columns) ? await findTable(lake, table) : undefined;
  const { incoming, shape, warnings, nameOf } = writtenColumns(rows.columns, originals, write, current, replaced);
  const columns = rows.columns.map((column, at): Assignment => {
    const stored = assertDefined(incoming[at]);
    return { attribute: newAttribute(stored), expression: storedValue(column, stored) };
  });
  const input = projected(rows, columns);
  const { schema } = shape;

  const partitionBy = unique(write.partitionBy?.map(nameOf) ?? current?.partitionBy ?? []);
  for (const name of partitionBy) {
    const { type } = requireColumn(schema, name);
    if (!canPartitionBy(type)) throw new JobError(`a table cannot be partitioned by "${name}", which is ${type}`);
  }
  if (partitionBy.length === schema.length) throw new JobError("a table needs a column that it is not partitioned by");
  if (mode === "overwrite-partitions" && partitionBy.length === 0) {
    throw new JobError("overwrite-partitions needs a table with partition columns");
  }
  if (current) widenedShape(table, current, { ...shape, partitionBy });

  chart?.check(namesOf(schema));

  // Dates that come straight from a climate model's files mean nothing without their calendar.
  const calendar =
    rows.plan.kind === "scan" && rows.plan.source.kind === "files" && rows.plan.source.metadata?.calendar;
  const metadata = write.metadata ?? current?.metadata ?? (calendar ? { calendar } : undefined);
  const guards = current && write.origin && [sameNames(current, schema)];
  const target = {
    table,
    ...shape,
    warnings,
    partitionBy,
    mode,
    compression,
    print,
    chart: chart?.value,
    metadata,
    guards,
  };
  const read = lineageOf(input);
  const loaded = current && mode === "append" ? await forAppending(current, addressesUnder(read, table)) : undefined;
  const lineage = { ...write, lineage: read, current: loaded };
  if (mode !== "upsert") return { input, target, lineage };
  const {
    rows: distinct,
    deletion,
    ...keyed
  } = await onePerKey(input, { ...write, key: write.key?.map(nameOf) }, context);
  // With no table to match them to, the rows are written at once.
  if (!current && !isKeyCut(target, keyed.key)) {
    const kept = filter(distinct, deletion ? [operator("IS DISTINCT FROM", deletion, TRUE)] : []);
    return {
      input: { plan: kept, columns: input.columns },
      target: { ...target, guards: [{ kind: "absent" }] },
      lineage,
    };
  }
  return { input: { plan: distinct, columns: input.columns }, target: { ...target, ...keyed }, lineage };
}

/** An INSERT was matched to the columns that the table had. Any other write goes by its own names, whatever those are. */
function sameNames(current: Table, schema: Schema): Requirement {
  const names = namesOf(schema).filter((name) => findColumn(current.schema, name));
  return { kind: "same names", names, version: versionOf(current) };
}

function storedValue(column: Attribute, { name, type, nearest, renamed }: IncomingColumn): Expression {
  if (column.type === NULL_TYPE) return castTo(ref(column), type);
  const value = castTo(ref(column), nearest);
  // A cast between structs goes by name, and through a tuple by position.
  const named = renamed === nearest ? value : castTo(castTo(value, withoutFieldNames(nearest)), renamed);
  return type === renamed ? named : convertValueExactly(named, { name, type: renamed }, type);
}

/** Those of each table and set of files that the rows are read from. */
export function originalNamesUnder({ plan }: Relation): (OriginalNames | undefined)[] {
  return nodesOf([plan]).map((node) =>
    node.kind === "scan"
      ? (node.source.kind === "table" ? node.source.manifest : node.source).originalNames
      : undefined,
  );
}

export interface BoundWrites extends Pick<PhysicalPlan, "writes" | "edited" | "deliveries"> {
  /** A write has one for its new rows, and one for those that it changes, if it has such rows. */
  readonly plans: readonly PlanOf<"write">[];
  /** Those of deliveries, and of the writes' checks. */
  readonly others?: Plans;
}

/** Settles what each write skips and requires, which depends on what the others read. */
export function withLineage(checked: readonly CheckedWrite[], sources: Sources): BoundWrites {
  const job = checked.map((write) => write.lineage);
  const writes = checked.map(({ target, lineage }): WritePlan => {
    // The other edits have requirements of their own, and load no files.
    if (target.edit && !["replace", "drop"].includes(target.edit.operation))
      return { ...target, sources: [], skipped: [] };
    return { ...target, ...planLineage(lineage, job, (source) => sources.numberOf(source)) };
  });
  const plans = checked.flatMap(({ input, changes }, index) => {
    const write = assertDefined(writes[index]);
    const sink = (
      { plan, columns }: Relation,
      more: { columns?: readonly Attribute[]; changes?: true },
    ): PlanOf<"write"> => planOf({ kind: "write", input: plan, columns, index, write, ...more });
    // With several sources, each row says which is its own.
    const traced = input?.source && write.sources.length > 1 ? { columns: [...input.columns, input.source] } : {};
    return [...(input ? [sink(input, traced)] : []), ...(changes ? [sink(changes, { changes: true })] : [])];
  });
  const edited = checked.flatMap((write, index) => (write.edited ? [[index, write.edited] as const] : []));
  return { plans, writes, edited: edited.length > 0 ? Object.fromEntries(edited) : undefined };
}

/** Rows for the run's result go to no table, and so stay as they are. */
export function resultOf({ plan, columns }: Relation, index: number): PlanOf<"write"> {
  const schema = schemaOf({ columns });
  const write: WritePlan = {
    table: RESULT,
    schema,
    partitionBy: [],
    mode: "overwrite",
    print: true,
    sources: [],
    skipped: [],
  };
  return planOf({ kind: "write", input: plan, columns, index, write });
}
