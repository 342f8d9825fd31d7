import { groupBy } from "../base/collections.js";
import { Binder, type Evaluate } from "../binder/binder.js";
import { lowerQuery } from "../binder/sql/query.js";
import { loadFormat } from "../connectors/registry.js";
import { optimize } from "../optimizer/optimizer.js";
import { scanRequestsOf } from "../optimizer/scan-requests.js";
import { pick } from "../plan/builders.js";
import type { ScanPlan } from "../plan/physical.js";
import type { NodeOf } from "../plan/unresolved.js";
import { withAsOfGuards } from "../sql/as-of-guard.js";
import { exactCommonType } from "../sql/common-type.js";
import { anyOf } from "../sql/pruning.js";
import { MOST_RESULT_ROWS, type Result, resultRows } from "../sql/results.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { printQuery } from "../sql/syntax.js";
import { emptyQuery, identifier, literal, typedList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { planScan } from "./scans.js";

/** All that a query can need of one table. */
export interface PrunedTable {
  readonly name: string;
  readonly schema: Schema;
  /** The others have no bearing on the result. */
  readonly columns: Schema;
  /** Absent for a table that the query names and never reads. */
  readonly scan?: ScanPlan;
}

export interface QueryPlan {
  /** With its parameters' values. It gives the same rows over the pruned tables as over the whole ones. */
  readonly text: string;
  readonly tables: readonly PrunedTable[];
}

/** For a SELECT that one process answers: the optimizer prunes its tables, which must all be the lake's. */
export function planQuery(node: NodeOf<"query">, workspace: Workspace): Promise<QueryPlan> {
  const evaluate: Evaluate = async (query, binder) => answer(await pruned(query, binder, workspace), workspace);
  return pruned(node, new Binder([], {}, workspace, evaluate), workspace);
}

async function pruned(node: NodeOf<"query">, binder: Binder, workspace: Workspace): Promise<QueryPlan> {
  const { context } = binder;
  const bind = binder.bind.bind(binder);
  const checked = await binder.checkQuery(node);
  const rows = await lowerQuery(checked, bind, context);
  const requests = scanRequestsOf(await optimize([pick(rows.plan, rows.columns)], context.types));
  const byTable = groupBy(requests, ([{ source }]) => source.kind === "table" && source.manifest);

  const tables: PrunedTable[] = [];
  for (const [name, named] of checked.tables) {
    const { plan, columns: schema } = await bind(named);
    const scans = (plan.kind === "scan" && plan.source.kind === "table" && byTable.get(plan.source.manifest)) || [];
    // Each scan may want other fields of a struct.
    const columns = schema.flatMap((column) => {
      const types = scans.flatMap(([scan]) => findColumn(scan.columns, column.name)?.type ?? []);
      return types.length > 0 ? { ...column, type: types.reduce((a, b) => exactCommonType(a, b) ?? column.type) } : [];
    });
    const request = { predicate: anyOf(scans.map(([, { predicate }]) => predicate)), skipped: [] };
    const source = scans[0]?.[0].source;
    tables.push({
      name,
      schema,
      columns,
      scan: source && (await planScan({ source, columns }, request, {}, workspace)),
    });
  }
  const tree = await withAsOfGuards(checked.tree, workspace.database);
  return { text: tree === checked.tree ? checked.text : await printQuery(workspace.database, tree), tables };
}

/** Gives at most one row more than a result may hold. */
export async function answer({ text, tables }: QueryPlan, workspace: Workspace): Promise<Result> {
  const { database } = workspace;
  for (const table of tables) await expose(table, workspace);
  const result = await resultRows(database, `FROM query(${literal(text)}) LIMIT ${MOST_RESULT_ROWS + 1}`);
  for (const { name } of tables) await database.run(`DROP VIEW ${identifier(name)}`);
  return result;
}

/** Makes a view of each table that a SELECT reads, pruned by the planner. Gives the text to run over them. */
export async function exposeTables(query: string, workspace: Workspace): Promise<string> {
  const plan = await planQuery({ kind: "query", text: query, tables: [], readsFiles: false }, workspace);
  for (const table of plan.tables) await expose(table, workspace);
  return plan.text;
}

/** Makes a view of a table, and fetches only the columns and row groups that the query can need. */
async function expose({ name, schema, columns, scan }: PrunedTable, workspace: Workspace): Promise<void> {
  const splits = scan?.pieces ?? [];
  const rows =
    splits.length > 0
      ? (await (await loadFormat("parquet")).open(splits, columns, null, workspace)).query
      : emptyQuery(columns);
  const list = typedList(schema, (column) => (findColumn(columns, column.name) ? identifier(column.name) : "NULL"));
  await workspace.database.run(`CREATE TEMP VIEW ${identifier(name)} AS SELECT ${list} FROM (${rows})`);
}
