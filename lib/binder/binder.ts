import { assertDefined } from "../base/collections.js";
import { JobError, within } from "../base/errors.js";
import { postOrder } from "../base/graph.js";
import { newAttribute } from "../plan/expression.js";
import type { PlanOf } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";
import type { Plans } from "../plan/traversal.js";
import { TypeChecker } from "../plan/type-checker.js";
import type { Udf } from "../plan/udf.js";
import {
  inputsOf,
  type NamedSql,
  type NodeOf,
  placeOf,
  RESULT,
  type TableEdit,
  type UnresolvedPlan,
  udfsIn,
  type Write,
} from "../plan/unresolved.js";
import type { Result } from "../sql/results.js";
import type { Workspace } from "../storage/workspace.js";
import type { BindContext } from "./context.js";
import { bindDelivery } from "./delivery.js";
import { afresh, emptied, refreshWarnings } from "./full-refresh.js";
import { guardsOf } from "./guards.js";
import { resolveInsert } from "./insert.js";
import type { BoundTarget } from "./job-checks.js";
import { bindJoin } from "./join.js";
import { ColumnBudget, requireFewOperators } from "./limits.js";
import { Hindsight, NewRows, type Positions } from "./only-new.js";
import { bindWithColumns } from "./projection.js";
import type { Relation } from "./relation.js";
import { RowEditPlanner } from "./row-edits.js";
import { alignByName, intersectOrExcept, unionOf } from "./set-operations.js";
import { Inputs, type Uploads } from "./sources.js";
import type { CheckedQuery } from "./sql/query.js";
import { bindUdf } from "./udf.js";
import { bindKeyed } from "./unary.js";
import { type BoundWrites, bindWrite, type CheckedRows, type CheckedWrite, resultOf, withLineage } from "./write.js";
import { bindWritten } from "./written.js";

/** Runs a query that planning needs the rows of. Through the job's own binder, it sees the same versions of the inputs. */
export type Evaluate = (query: NodeOf<"query">, binder: Binder) => Promise<Result>;

interface Bound {
  readonly rows: Relation;
  readonly read: Positions;
}

function cannotEvaluate(): never {
  throw new JobError("here a PIVOT needs a list of its values, such as ON year IN (2025, 2026)");
}

/** Resolves a job's inputs and names, and has DuckDB check its types. It turns writes into logical plans. */
export class Binder {
  readonly inputs: Inputs;
  readonly context: BindContext;
  private readonly newRows: NewRows;
  /** A node is bound again for a table that has come further in one of its sources. */
  private readonly done = new Map<UnresolvedPlan, Bound[]>();
  private readonly readers = new Map<UnresolvedPlan, number>();
  private readonly rowEdits = new RowEditPlanner((node) => this.bind(node));
  private readonly udfs: readonly Udf[];

  constructor(
    private readonly writes: readonly Write[],
    uploads: Uploads,
    private readonly workspace: Workspace,
    private readonly evaluate: Evaluate = cannotEvaluate,
    hindsight: Hindsight = new Hindsight(),
  ) {
    const { database } = workspace;
    this.inputs = new Inputs(uploads, workspace);
    this.newRows = new NewRows(this.inputs, writes[0]?.onlyNew, hindsight);
    this.context = { database, types: new TypeChecker(database), budget: new ColumnBudget(), now: new Date() };
    this.udfs = udfsIn(writes);
    const roots = writes.map((write) => write.input);
    const nodes = postOrder(roots, inputsOf);
    requireFewOperators(nodes.length);
    for (const node of [...roots, ...nodes.flatMap(inputsOf)])
      this.readers.set(node, (this.readers.get(node) ?? 0) + 1);
  }

  async bindAll(): Promise<BoundWrites> {
    const checked: CheckedWrite[] = [];
    const toTables: Write[] = [];
    for (const write of this.writes)
      if (write.table !== RESULT && !write.delivery) toTables.push(await this.asRun(write));
    for (const write of toTables) checked.push(await this.checkTable(write));
    const tables = withLineage(checked, this.inputs.sources);
    const targets = toTables.map((write, at) => ({
      write,
      checked: assertDefined(checked[at]),
      plan: assertDefined(tables.writes[at]),
    }));
    const delivered = await this.bindDeliveries();
    const bound = {
      ...tables,
      deliveries: delivered.length > 0 ? delivered.map(({ root }) => root.delivery) : undefined,
      others: [...delivered.map(({ root }) => root), ...(await this.bindChecks([...targets, ...delivered]))],
    };
    const result = this.writes.find(({ table }) => table === RESULT);
    if (!result) return bound;
    return { ...bound, plans: [...bound.plans, resultOf(await this.bind(result.input), checked.length)] };
  }

  private async checkTable(write: Write): Promise<CheckedWrite> {
    const guards = await guardsOf(write, this.inputs);
    const { newRows, inputs } = this;
    const checked = await newRows.forTable(
      write.table,
      (): Promise<CheckedWrite> => (write.edit ? this.checkEdit(write, write.edit) : this.check(write)),
    );
    const advances = await newRows.advancesOf(write.table);
    const refreshed = newRows.hindsight.afresh.has(write.table) ? await refreshWarnings(write, inputs) : [];
    const warnings =
      refreshed.length > 0 ? [...(checked.target.warnings ?? []), ...refreshed] : checked.target.warnings;
    const all = [...(guards ?? []), ...(checked.target.guards ?? [])];
    return { ...checked, target: { ...checked.target, guards: all.length > 0 ? all : undefined, advances, warnings } };
  }

  private async asRun(write: Write): Promise<Write> {
    return this.newRows.hindsight.afresh.has(write.table) ? afresh(write, this.inputs) : write;
  }

  /** Binds rows as a write to this table would see them. */
  forTable(table: string, rows: () => Promise<Relation>): Promise<Relation> {
    return this.newRows.forTable(table, rows);
  }

  private async bindDeliveries(): Promise<{ write: Write; rows: Relation; root: PlanOf<"deliver"> }[]> {
    const bound = [];
    for (const write of this.writes) {
      const { delivery: options, partitionBy = [], origin } = write;
      if (!options) continue;
      const given = await this.bind(write.input);
      const { rows, delivery } = await within(origin ? placeOf(origin) : `writeFiles("${options.destination}")`, () =>
        bindDelivery(given, options, partitionBy, this.workspace.stores),
      );
      const index: number = bound.length;
      bound.push({
        write,
        rows,
        root: planOf({ kind: "deliver", input: rows.plan, columns: rows.columns, index, delivery }),
      });
    }
    return bound;
  }

  private async bindChecks(targets: readonly BoundTarget[]): Promise<Plans> {
    if (targets.every(({ write }) => !write.checks)) return [];
    const { bindJobChecks } = await import("./job-checks.js");
    const { context, inputs, rowEdits } = this;
    const standIn = (rows: Relation): UnresolvedPlan => {
      const node = { kind: "unreadable", reason: "it is bound already" } as const;
      this.done.set(node, [{ rows, read: new Map() }]);
      return node;
    };
    return bindJobChecks(
      targets,
      { ...context, inputs, rowEdits, standIn, bind: (node) => this.bind(node) },
      this.newRows,
    );
  }

  async checkQuery(node: NodeOf<"query">): Promise<CheckedQuery> {
    const { checkQuery } = await import("./sql/query.js");
    const { withTablesListed } = await import("./sql/show.js");
    return checkQuery(
      await withTablesListed(node, this.workspace.stores.lake),
      (named) => this.bind(named),
      this.context,
      (query) => this.evaluate(query, this),
    );
  }

  private async checkEdit(write: Write, edit: TableEdit): Promise<CheckedWrite> {
    const { bindEdit } = await import("./edits.js");
    const { context, inputs, workspace, rowEdits } = this;
    const bind = (): Promise<CheckedWrite> =>
      bindEdit(write, edit, { ...context, inputs, workspace, rowEdits, bind: (node) => this.bind(node) });
    // Each step of a change to rows says where it stands.
    return write.origin && edit.kind !== "rows" ? within(placeOf(write.origin), bind) : bind();
  }

  private async check(write: Write): Promise<CheckedRows> {
    const rows = await this.bind(write.input);
    const place = write.origin ? placeOf(write.origin) : `writeTable("${write.table}")`;
    return within(place, () => bindWrite(rows, write, this.context, this.workspace));
  }

  /** A node that is used twice is bound once, so that it is also computed once. */
  async bind(root: UnresolvedPlan): Promise<Relation> {
    const needs = (node: UnresolvedPlan): readonly UnresolvedPlan[] => {
      // A query binds just those of its datasets that it names.
      if (this.found(node) || node.kind === "query" || node.kind === "written") return [];
      if (node.kind === "insert") return [node.into];
      return node.kind === "withColumns" ? [this.chainOf(node).input] : inputsOf(node);
    };
    for (const node of postOrder([root], needs)) {
      if (this.found(node)) continue;
      const { result: rows, read } = await this.newRows.tracking(() => this.bindNew(node));
      this.context.budget.spend(rows.columns.length);
      this.done.set(node, [...(this.done.get(node) ?? []), { rows, read }]);
    }
    return this.bound(root);
  }

  private bound(node: UnresolvedPlan): Relation {
    const { rows, read } = assertDefined(this.found(node));
    this.newRows.noteRead(read);
    return rows;
  }

  private found(node: UnresolvedPlan): Bound | undefined {
    return this.done.get(node)?.find(({ read }) => this.newRows.agreesWith(read));
  }

  /** The calls of `withColumns` that end in this one, as far back as nothing else reads their rows. */
  private chainOf(last: NodeOf<"withColumns">): { input: UnresolvedPlan; calls: NamedSql[] } {
    const calls = [last.columns];
    let { input } = last;
    for (; input.kind === "withColumns" && this.readers.get(input) === 1; input = input.input)
      calls.push(input.columns);
    return { input, calls: calls.reverse() };
  }

  private async bindNew(node: UnresolvedPlan): Promise<Relation> {
    const { context } = this;
    switch (node.kind) {
      case "table": {
        const rows = await (node.onlyNew ? this.newRows.bind(node) : this.inputs.table(node));
        return this.newRows.hindsight.afresh.has(node.name) && !node.asOf ? emptied(rows) : rows;
      }
      case "files":
        return this.inputs.files(node);
      case "constant": {
        const columns = (await context.database.describe(node.query)).map(newAttribute);
        return { plan: planOf({ kind: "values", query: node.query, rows: node.rows, columns }), columns };
      }
      case "query": {
        const { lowerQuery } = await import("./sql/query.js");
        return lowerQuery(await this.checkQuery(node), (named) => this.bind(named), context);
      }
      case "insert":
        return this.bind(await resolveInsert(node, (rows) => this.bind(rows)));
      case "written":
        return this.forTable(node.write.table, async () =>
          bindWritten(
            node,
            await this.check(await this.asRun(node.write)),
            (rows) => this.bind(rows),
            this.inputs.sources,
            context,
          ),
        );
      case "edited": {
        const rows = async (): Promise<Relation> => this.bind(await this.rowEdits.rows(node.table, node.edits));
        // With a base, the table is temporary, or these rows are themselves on their way to it.
        return node.edits.base ? rows() : this.forTable(node.table, rows);
      }
      case "unreadable":
        throw new JobError(node.reason);
      case "withColumns": {
        const { input, calls } = this.chainOf(node);
        return within(node.kind, () => bindWithColumns(this.bound(input), calls, context));
      }
      case "union":
        return within(node.kind, async () =>
          unionOf(
            await alignByName(
              node.inputs.map((input) => this.bound(input)),
              context,
            ),
          ),
        );
      case "setOperation":
        return within(node.operator, async () => {
          const [left, right] = await alignByName([this.bound(node.left), this.bound(node.right)], context);
          return intersectOrExcept(node.operator, node.all, assertDefined(left), assertDefined(right));
        });
      case "join":
        return within(node.kind, () => bindJoin(this.bound(node.left), this.bound(node.right), node, context));
      case "code": {
        const tables = node.broadcast.map(([, rows]) => this.bound(rows));
        return within(node.groups ? "mapGroups" : "mapBatches", () =>
          bindUdf(this.bound(node.input), tables, node, this.udfs.indexOf(node.code), context),
        );
      }
      default:
        return within(node.kind === "deduplicate" ? "dropDuplicates" : node.kind, () =>
          bindKeyed(node, this.bound(node.input), context),
        );
    }
  }
}
