import { unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import type { Bound, BoundWrite } from "../plan/logical.js";
import type { WritePlan } from "../plan/physical.js";
import type { Write } from "../plan/unresolved.js";
import { findColumn, namesOf, requireColumn, visible } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import { findTable } from "../tables/manifest-store.js";
import { canPartitionBy, fileType, fitsIn, tableType, widenedSchema } from "../tables/shape.js";
import { type LineagePlan, planLineage, type WriteLineage } from "../tables/write-lineage.js";
import { copyOf } from "./expressions.js";
import { onePerKey } from "./keyed.js";
import { lineageOf } from "./lineage.js";
import { convert, project } from "./projection.js";
import type { Sources } from "./sources.js";

export interface CheckedWrite {
  readonly input: Bound;
  readonly target: Omit<WritePlan, keyof LineagePlan>;
  readonly lineage: WriteLineage;
}

/** Gives the rows the names and types that the table will have, and checks them against what it has now. */
export async function bindWrite(
  rows: Bound,
  write: Write,
  { stores: { lake }, database }: Workspace,
): Promise<CheckedWrite> {
  const { table, mode, compression, print, chart } = write;
  const current = mode === "overwrite" ? undefined : await findTable(lake, table);
  const columns = visible(rows.schema).map((column) => {
    const name = plainName(column.name);
    if (name === "") throw new JobError(`"${column.name}" cannot name a table's column`);
    const own = tableType(column.type);
    const held = findColumn(current?.schema ?? [], name)?.type;
    const type = held !== undefined && fitsIn(own, held) ? held : own;
    // Through the file's type, so that a partition value is no finer than the rest.
    return convert(convert({ ...copyOf(column), name }, fileType(type)), type);
  });
  const input = project(rows, columns);
  const schema = visible(input.schema);

  const partitionBy = unique(write.partitionBy?.map(plainName) ?? current?.partitionBy ?? []);
  for (const name of partitionBy) {
    const { type } = requireColumn(schema, name);
    if (!canPartitionBy(type)) throw new JobError(`a table cannot be partitioned by "${name}", which is ${type}`);
  }
  if (partitionBy.length === schema.length) throw new JobError("a table needs a column that it is not partitioned by");
  if (mode === "overwrite-partitions" && partitionBy.length === 0) {
    throw new JobError("overwrite-partitions needs a table with partition columns");
  }
  if (current) widenedSchema(table, current, { schema, partitionBy });

  chart?.check(namesOf(schema));

  const metadata = write.metadata ?? current?.metadata;
  const target = { table, schema, partitionBy, mode, compression, print, chart: chart?.value, metadata };
  const lineage = { ...write, lineage: lineageOf(input), current };
  if (mode !== "upsert") return { input, target, lineage };
  const { rows: distinct, ...keyed } = await onePerKey(input, write, database);
  return { input: distinct, target: { ...target, ...keyed }, lineage };
}

/** Settles what each write skips and requires, which depends on what the others read. */
export function withLineage(writes: readonly CheckedWrite[], sources: Sources): BoundWrite[] {
  const job = writes.map((write) => write.lineage);
  return writes.map(({ input, target, lineage }) => ({
    input,
    plan: { ...target, ...planLineage(lineage, job, (source) => sources.numberOf(source)) },
  }));
}
