import { assertDefined, unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { type Bound, type BoundWrite, boundInputs, inOrder } from "../plan/logical.js";
import type { WritePlan } from "../plan/physical.js";
import type { Write } from "../plan/unresolved.js";
import { namesOf, requireColumn, visible } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import { findTable } from "../tables/manifest-store.js";
import { canPartitionBy, widenedShape } from "../tables/shape.js";
import { type LineagePlan, planLineage, type WriteLineage } from "../tables/write-lineage.js";
import { writtenColumns } from "../tables/written-columns.js";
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
  const originals = inOrder([rows], boundInputs).map((node) =>
    node.kind === "scan"
      ? (node.source.kind === "table" ? node.source.manifest : node.source).originalNames
      : undefined,
  );
  const { incoming, shape, warnings, nameOf } = writtenColumns(visible(rows.schema), originals, write, current);
  const columns = visible(rows.schema).map((column, at) => {
    const { name, type } = assertDefined(incoming[at]);
    return convert({ ...copyOf(column), name }, type);
  });
  const input = project(rows, columns);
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

  const metadata = write.metadata ?? current?.metadata;
  const target = { table, ...shape, warnings, partitionBy, mode, compression, print, chart: chart?.value, metadata };
  const lineage = { ...write, lineage: lineageOf(input), current };
  if (mode !== "upsert") return { input, target, lineage };
  const { rows: distinct, ...keyed } = await onePerKey(input, { ...write, key: write.key?.map(nameOf) }, database);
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
