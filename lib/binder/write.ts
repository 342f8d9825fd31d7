import { assertDefined, unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { type Bound, type BoundWrite, boundInputs, inOrder } from "../plan/logical.js";
import type { Write } from "../plan/unresolved.js";
import { findColumn, namesOf, requireColumn, SOURCE, visible } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import { sourcesByAddress, supersedes } from "../tables/manifest.js";
import { findTable } from "../tables/manifest-store.js";
import { canPartitionBy, fileType, fitsIn, tableType, widenedSchema } from "../tables/shape.js";
import { copyOf } from "./expressions.js";
import { onePerKey } from "./keyed.js";
import { convert, project } from "./projection.js";
import type { Sources } from "./sources.js";

/** Gives the rows the names and types that the table will have, and checks them against what it has now. */
export async function bindWrite(
  rows: Bound,
  write: Write,
  sources: Sources,
  { stores: { lake }, database }: Workspace,
): Promise<BoundWrite> {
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
  if (mode === "upsert") {
    const { rows: distinct, ...keyed } = await onePerKey(input, write, database);
    return { input: distinct, plan: { ...target, ...keyed, sources: [], skipped: [] } };
  }
  const own = write.bySource ? sourcesOf(input, sources) : [];
  const held = sourcesByAddress(mode === "append" ? current : undefined);
  const skipped = own.filter((number) => {
    const source = assertDefined(sources.all[number]);
    return !supersedes(source, held.get(source.address));
  });
  return { input, plan: { ...target, sources: own, skipped } };
}

/** Each input file, if every row comes from one. Otherwise all of them, as one source. */
function sourcesOf(rows: Bound, sources: Sources): number[] {
  const traced = findColumn(rows.schema, SOURCE.name) !== undefined;
  const upstream = inOrder([rows], (node) => (traced && node.kind === "join" ? [node.left] : boundInputs(node)));
  const files = upstream.flatMap((node) =>
    node.kind === "scan" && node.source.kind === "files" ? node.source.files : [],
  );
  const numbers = unique(files.map((file) => file.source));
  return traced || numbers.length <= 1 ? numbers : [sources.together(numbers)];
}
