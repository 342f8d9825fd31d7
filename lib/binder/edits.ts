import { unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { filter } from "../plan/builders.js";
import { call, operator, TRUE, text } from "../plan/expression.js";
import { isVolatile } from "../plan/expression-properties.js";
import {
  type RowEdits,
  type Sql,
  sqlText,
  type TableEdit,
  type UnresolvedPlan,
  type Write,
} from "../plan/unresolved.js";
import { namesOf, requireColumn } from "../sql/schema.js";
import { hasFinerTime } from "../sql/time-cuts.js";
import type { Workspace } from "../storage/workspace.js";
import { type Alteration, altered } from "../tables/alter.js";
import { compactionGroups } from "../tables/compaction.js";
import type { Edit } from "../tables/edit.js";
import type { Manifest } from "../tables/manifest.js";
import { shapeOf, timeUnitOf, widenedShape } from "../tables/shape.js";
import { unlessDropped, whole } from "../tables/table.js";
import { versionOf } from "../tables/versions.js";
import { writtenColumns } from "../tables/written-columns.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { lineageOf } from "./lineage.js";
import type { Relation } from "./relation.js";
import type { RowEditPlanner } from "./row-edits.js";
import type { Inputs } from "./sources.js";
import { bindWrite, type CheckedWrite } from "./write.js";

export interface EditContext extends BindContext {
  readonly inputs: Inputs;
  readonly workspace: Workspace;
  readonly rowEdits: RowEditPlanner;
  bind(node: UnresolvedPlan): Promise<Relation>;
}

/** Binds a write that changes what its table already holds. */
export async function bindEdit(write: Write, edit: TableEdit, context: EditContext): Promise<CheckedWrite> {
  const { table } = write;
  const { inputs } = context;
  switch (edit.kind) {
    case "replace":
      return bindReplace(write, edit.where, context);
    case "rollback":
      return bindRollback(write, edit.to, inputs);
    case "drop": {
      const manifest =
        (edit.ifExists && (await inputs.newest(table))) || (!edit.ifExists && (await inputs.manifest(table)));
      const { target, lineage } = editOf(write, manifest || { schema: [], partitionBy: [] }, {
        operation: "drop",
        requirements: [],
      });
      // Like an overwrite, it must not remove rows that came after the job read the table.
      return { target, lineage: { ...lineage, mode: "overwrite" } };
    }
    case "compact": {
      const manifest = await inputs.manifest(table);
      const [{ schema }, files] = [manifest, await manifest.listFiles()];
      const sortBy = edit.sortBy?.length ? edit.sortBy.map((name) => requireColumn(schema, name).name) : undefined;
      const requirements = [{ kind: "has columns", columns: schema } as const];
      const checked = editOf(write, manifest, { operation: "compact", requirements, sortBy });
      return { ...checked, edited: { files, groups: compactionGroups(files) } };
    }
    case "alter":
      return bindAlter(write, edit.alterations, context);
    case "rows":
      return bindRowEdit(write, edit, context);
  }
}

type Table = Pick<Manifest, "schema" | "partitionBy" | "metadata" | "timestamps">;

/** An edit that brings no rows, and leaves the table in the shape of `after`. */
function editOf(write: Write, after: Table, edit: Omit<Edit, "before" | "after"> & Partial<Edit>): CheckedWrite {
  const { table, compression, print } = write;
  const shape = shapeOf(after);
  const { metadata } = after;
  return {
    target: {
      table,
      ...shape,
      mode: "append",
      compression,
      print,
      metadata,
      edit: { before: shape, after: shape, ...edit },
    },
    lineage: { table, mode: "append", bySource: false, lineage: { inputs: [], traced: false } },
  };
}

async function bindRowEdit(write: Write, edit: RowEdits, context: EditContext): Promise<CheckedWrite> {
  const manifest = await context.inputs.manifest(write.table);
  const { changes, inserts, assigned } = await bindChange(write.table, edit, context);
  const [kind = "merge", ...others] = unique(edit.steps.map((step) => step.kind));
  const operation = kind === "insert" || others.length > 0 ? "merge" : kind;
  const requirements = [{ kind: "only appended since", version: versionOf(manifest) } as const];
  const { target, lineage } = editOf(write, manifest, { operation, requirements, assigned });
  const uncut = manifest.schema.filter(({ name, type }) => hasFinerTime(name, type, timeUnitOf(manifest)));
  const read = [changes, inserts].flatMap((rows) => (rows ? lineageOf(rows).inputs : []));
  return {
    input: inserts,
    changes,
    edited: { files: await manifest.listFiles() },
    target: { ...target, uncut: uncut.length > 0 ? uncut : undefined },
    lineage: { ...lineage, lineage: { inputs: read, traced: false } },
  };
}

async function bindChange(
  table: string,
  edits: RowEdits,
  { bind, rowEdits }: EditContext,
): Promise<{ changes?: Relation; inserts?: Relation; assigned: string[] }> {
  const { changes, inserts, assigned } = await rowEdits.change(table, edits);
  const rowsOf = async (node: UnresolvedPlan | undefined): Promise<Relation | undefined> => {
    const rows = node && (await bind(node));
    return rows && { plan: rows.plan, columns: rows.columns };
  };
  return { changes: await rowsOf(changes), inserts: await rowsOf(inserts), assigned: namesOf(assigned) };
}

async function bindReplace(write: Write, where: Sql, context: EditContext): Promise<CheckedWrite> {
  const { table } = write;
  const newest = await context.inputs.newest(table);
  const manifest = unlessDropped(newest);
  const checked = await bindWrite(
    await context.bind(write.input),
    { ...write, mode: "append" },
    context,
    context.workspace,
  );
  const { input, target, lineage } = checked;

  const condition = await new DatasetScope(byName(input.columns), context).condition(where);
  if (isVolatile(condition)) throw new JobError("replaceWhere cannot hold a function such as random()");
  const outside = call("error", text(`a new row of table ${table} does not meet replaceWhere: ${sqlText(where)}`));
  const inside = { ...input, plan: filter(input.plan, [operator("CASE", condition, TRUE, outside)]) };

  const deletion = {
    kind: "delete",
    alias: table,
    clauses: [{ when: "matched", action: "delete", condition: sqlText(where) }],
  } as const;
  const changes = manifest && (await bindChange(table, { kind: "rows", steps: [deletion] }, context)).changes;
  // An append that came in between may have loaded one of the same files.
  const mayLoadFiles = write.bySource && lineage.lineage.inputs.some(({ kind }) => kind === "files");
  const kind = manifest && !mayLoadFiles ? "only appended since" : "at version";
  const after = manifest ? widenedShape(table, manifest, target) : shapeOf(target);
  const edit: Edit = {
    operation: "replace",
    requirements: [{ kind, version: versionOf(newest) }],
    before: after,
    after,
  };
  return {
    input: inside,
    changes,
    edited: manifest && { files: await manifest.listFiles() },
    target: { ...target, edit },
    // As with a partition, it loads its files whatever the table has of them.
    lineage: { ...lineage, mode: "overwrite-partitions" },
  };
}

async function bindAlter(
  write: Write,
  alterations: readonly Alteration[],
  context: EditContext,
): Promise<CheckedWrite> {
  const manifest = await whole(await context.inputs.manifest(write.table));
  const stored: Alteration[] = [];
  for (const alteration of alterations) stored.push(await asStored(alteration, write, context));
  const { before, after, formerNames, rewrites, metadata, chart, warnings } = altered(manifest, stored);
  const version = versionOf(manifest);
  // Files that were appended meanwhile would keep the former columns.
  const edit = { operation: "alter", requirements: [{ kind: "at version", version }], before, formerNames } as const;
  const { target, lineage } = editOf(write, { ...after, metadata }, edit);
  const { files } = manifest;
  const edited = rewrites ? { files, groups: files.map((_, number) => [number]) } : undefined;
  return { target: { ...target, chart, warnings }, lineage, edited };
}

/** With the name and type that a write would give such a column. */
async function asStored(alteration: Alteration, { table }: Write, { database }: BindContext): Promise<Alteration> {
  if (alteration.kind === "drop") return alteration;
  const [described] = "type" in alteration ? await database.describe(`SELECT CAST(NULL AS ${alteration.type})`) : [];
  const given = {
    name: alteration.kind === "rename" ? alteration.to : alteration.column,
    type: described?.type ?? "INTEGER",
  };
  const [{ name, type } = given] = writtenColumns([given], [], { table }, undefined).shape.schema;
  if (alteration.kind === "rename") return { ...alteration, to: name };
  return alteration.kind === "add" ? { ...alteration, column: name, type } : { ...alteration, type };
}

async function bindRollback(write: Write, to: number | undefined, inputs: Inputs): Promise<CheckedWrite> {
  const { table } = write;
  const newest = await inputs.newest(table);
  const version = versionOf(newest);
  if (to === undefined && version === 1)
    throw new JobError(`table ${table} has no version before its first. To remove it, use DROP TABLE`);
  const manifest = await whole(await inputs.manifest(table, { version: to ?? version - 1 }));
  const { files, sources, chart, positions } = manifest;
  const held = new Set((await newest?.listFiles())?.map(({ key }) => key));
  const groups = files.flatMap(({ key }, number) => (held.has(key) ? [] : [[number]]));
  const { target, lineage } = editOf(write, manifest, {
    operation: "rollback",
    undoesLast: to === undefined ? version : undefined,
    requirements: [{ kind: "at version", version }],
  });
  return {
    target: { ...target, chart },
    lineage,
    edited: { files, groups, restored: { sources, positions, snapshot: manifest.snapshot } },
  };
}
