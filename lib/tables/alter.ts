import { JobError } from "../base/errors.js";
import type { Metadata } from "../formats/metadata.js";
import { type Column, findColumn, requireColumn } from "../sql/schema.js";
import { isReadAs, widensTo } from "../sql/widening.js";
import type { Manifest, TableShape } from "./manifest.js";
import { shapeOf, storedColumns } from "./shape.js";

/** Types are SQL. */
export type Alteration =
  | { readonly kind: "add"; readonly column: string; readonly type: string; readonly ifMissing?: boolean }
  | { readonly kind: "drop"; readonly column: string; readonly ifExists?: boolean }
  | { readonly kind: "rename"; readonly column: string; readonly to: string }
  | { readonly kind: "widen"; readonly column: string; readonly type: string };

export interface AlteredTable extends Pick<Manifest, "chart" | "metadata"> {
  /** How to read the files: the columns that stay, under their former names and in their new types. */
  readonly before: TableShape;
  readonly after: TableShape;
  readonly formerNames: Readonly<Record<string, string>>;
  /** Other readers go by the names and types in each file, so most changes must reach them all. */
  readonly rewrites: boolean;
  readonly warnings: readonly string[];
}

interface Tracked extends Column {
  readonly former?: Column;
}

/** A column's name now, by the one that it had. Undefined if it was dropped. */
type Renaming = (name: string) => string | undefined;

/** New names and types must already be such as a table stores. */
export function altered(manifest: Manifest, alterations: readonly Alteration[]): AlteredTable {
  const { table, schema, partitionBy } = manifest;
  const columns = alterations.reduce<readonly Tracked[]>(
    (now, alteration) => alter(manifest, now, alteration),
    schema.map((former) => ({ ...former, former })),
  );
  const kept = columns.flatMap(({ name, type, former }) => (former ? { name, type, former } : []));
  const nameOf: Renaming = (name) => kept.find(({ former }) => former.name === name)?.name;
  const changed = schema.filter(({ name }) => nameOf(name) !== name).map(({ name }) => name);
  const after: TableShape = {
    ...shapeOf(manifest),
    schema: columns.map(({ name, type }) => ({ name, type })),
    partitionBy: partitionBy.flatMap((name) => nameOf(name) ?? []),
    // Later files are matched to a renamed column by its new name.
    originalNames: rekeyed(manifest.originalNames, (name) => (changed.includes(name) ? undefined : name)),
    originalFieldNames: rekeyed(manifest.originalFieldNames, (path) => {
      const [column = "", ...fields] = path.split(".");
      const name = nameOf(column);
      return name && [name, ...fields].join(".");
    }),
  };
  if (storedColumns(after).length === 0) throw new JobError("a table needs a column that it is not partitioned by");
  const lostChart = changed.find((name) => JSON.stringify(manifest.chart ?? {}).includes(JSON.stringify(name)));
  return {
    before: { partitionBy, schema: kept.map(({ former, type }) => ({ name: former.name, type })) },
    after,
    formerNames: Object.fromEntries(kept.map(({ name, former }) => [name, former.name])),
    rewrites:
      changed.length > 0 || kept.some(({ former, type }) => former.type !== type && !isReadAs(former.type, type)),
    metadata:
      manifest.metadata && metadataAfter(manifest.metadata, (name) => (changed.includes(name) ? nameOf(name) : name)),
    chart: lostChart ? undefined : manifest.chart,
    warnings: lostChart ? [`table ${table}: its chart named column ${lostChart}, and has been removed`] : [],
  };
}

function alter(
  { table, partitionBy }: Manifest,
  columns: readonly Tracked[],
  alteration: Alteration,
): readonly Tracked[] {
  const requireFree = (name: string): void => {
    if (findColumn(columns, name)) throw new JobError(`table ${table} has a column ${name} already`);
  };
  const exists = findColumn(columns, alteration.column) !== undefined;
  if (alteration.kind === "add") {
    if (exists && alteration.ifMissing) return columns;
    requireFree(alteration.column);
    return [...columns, { name: alteration.column, type: alteration.type }];
  }
  if (alteration.kind === "drop" && alteration.ifExists && !exists) return columns;
  const column: Tracked = requireColumn(columns, alteration.column);
  const { name, type } = column;
  const partitions = partitionBy.some((own) => own === column.former?.name);
  const replaced = (now: Partial<Column>): Tracked[] =>
    columns.map((own) => (own === column ? { ...own, ...now } : own));
  switch (alteration.kind) {
    case "drop":
      if (partitions) throw new JobError(`table ${table} is partitioned by ${name}. Only an overwrite can change that`);
      return columns.filter((own) => own !== column);
    case "rename":
      requireFree(alteration.to);
      return replaced({ name: alteration.to });
    case "widen":
      if (type === alteration.type || (partitions ? isReadAs : widensTo)(type, alteration.type))
        return replaced({ type: alteration.type });
      throw new JobError(
        `${partitions ? "partition " : ""}column ${name} of table ${table} is ${type}, which does not widen to ` +
          `${alteration.type}. To convert it, overwrite the table with its own rows and a cast`,
      );
  }
}

function rekeyed<Value>(
  record: Readonly<Record<string, Value>> | undefined,
  keyOf: Renaming,
): Record<string, Value> | undefined {
  const entries = Object.entries(record ?? {}).flatMap(([former, value]) => {
    const key = keyOf(former);
    return key === undefined ? [] : [[key, value] as const];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function metadataAfter(metadata: Metadata, nameOf: Renaming): Metadata {
  const lost = metadata.grid && ["x", "y"].find((name) => nameOf(name) !== name);
  if (lost) throw new JobError(`column ${lost} places the cells of the table's grid, and cannot be renamed or dropped`);
  const renamed = (names: readonly string[] | undefined): string[] | undefined => {
    const now = names?.flatMap((name) => nameOf(name) ?? []);
    return now?.length ? now : undefined;
  };
  return {
    ...metadata,
    geometry: renamed(metadata.geometry),
    inputs: renamed(metadata.inputs),
    outputs: renamed(metadata.outputs),
    types: rekeyed(metadata.types, nameOf),
    dimensions: metadata.dimensions?.flatMap((dimension) => {
      const name = nameOf(dimension.name);
      return name === undefined ? [] : { ...dimension, name };
    }),
  };
}
