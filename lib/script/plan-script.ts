import { messageOf } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { deliveryWrite } from "../dataset/delivery.js";
import type { NodeOf, TextOrigin, UnresolvedPlan, Write, WriteCheck } from "../plan/unresolved.js";
import { identifier, type Value } from "../sql/text.js";
import { type Names, resolveCheck } from "./checks.js";
import { alteredAndChanged, EditedTable, editedAndLoaded, editedAndOverwritten } from "./edited-table.js";
import { targetsOf } from "./read-script.js";
import { errorAt } from "./source.js";
import type { Alter, CheckTable, Copy, Create, Drop, Insert, Merge, QueryText, Statement } from "./statements.js";
import { type Rows, ScriptTable, type StoredTable } from "./tables.js";

export interface ScriptPlan {
  /** One for each table that the script changes, and for each COPY. */
  readonly writes: readonly Write[];
  /** The rows of its final SELECT. */
  readonly result?: UnresolvedPlan;
}

type Table = ScriptTable | EditedTable;

const isTable = (found: Table | Create): found is Table => found instanceof ScriptTable || found instanceof EditedTable;

type Params = Readonly<Record<string, Value>>;

/** `stored` has those of the tables that the statements write which are in the lake. */
export function planScript(
  statements: readonly Statement[],
  params: Params,
  stored: readonly StoredTable[],
): ScriptPlan {
  const session = new Session(params, stored, targetsOf(statements));
  let result: UnresolvedPlan | undefined;
  for (const statement of statements) {
    switch (statement.kind) {
      case "create":
        session.create(statement);
        break;
      case "insert":
        session.insert(statement);
        break;
      case "delete":
      case "update":
      case "merge":
        session.merge(statement);
        break;
      case "alter":
        session.alter(statement);
        break;
      case "drop":
        session.drop(statement);
        break;
      case "check":
        session.check(statement);
        break;
      case "copy":
        session.copy(statement);
        break;
      case "select":
        result = session.rowsOf(statement.query).plan;
    }
  }
  return { writes: session.writes(), result };
}

/** What the statements so far have made. Where a later one names a table, it gets the plan of that table's rows. */
class Session {
  private readonly changed = new Map<string, Table>();
  /** These hide the lake's tables. */
  private readonly temporary = new Map<string, Table | Create>();
  /** A view keeps its plan until what it reads changes, so that its rows are computed once. */
  private readonly views = new Map<string, Rows>();
  private readonly deliveries: Write[] = [];
  /** With the name of the table that each is about. */
  private readonly checks: (readonly [table: string, check: WriteCheck])[] = [];

  constructor(
    private readonly params: Params,
    private readonly stored: readonly StoredTable[],
    private readonly targets: readonly string[],
  ) {}

  writes(): Write[] {
    const writes = [...[...this.changed.values()].map(({ write }) => write), ...this.deliveries];
    return writes.map((write, at) => {
      const givesRows = !write.delivery && (!write.edit || write.edit.kind === "rows");
      // The checks of temporary rows may go with any write, since one that fails stops them all.
      const own = this.checks.filter(([table, { subject }]) =>
        subject ? at === 0 : givesRows && table === write.table,
      );
      return own.length > 0 ? { ...write, checks: own.map(([, check]) => check) } : write;
    });
  }

  check({ name, origin, checks }: CheckTable): void {
    const names: Names = {
      valueOf: (parameter) => this.valueOf(parameter),
      queryOf: (query) => this.queryOf(query, []).plan,
      temporary: (other) => (this.temporary.has(other) ? this.rowsNamed(other, [])?.plan : undefined),
    };
    const rows = names.temporary(name);
    if (!rows && !this.targets.includes(name)) throw errorAt(origin, `${name} has not been made yet, or was dropped`);
    const subject = rows && { label: name, rows };
    for (const check of checks) this.checks.push([name, { ...resolveCheck(check, names), subject }]);
  }

  copy({ origin, query, destination, options }: Copy): void {
    const { plan } = this.rowsOf(query);
    try {
      const address = destination((parameter) => this.valueOf(parameter)) ?? "";
      this.deliveries.push({ ...deliveryWrite(plan, String(address), options), origin });
    } catch (error) {
      throw errorAt(origin, messageOf(error));
    }
  }

  create(statement: Create): void {
    const { what, name, origin, ifExists, empty } = statement;
    const scope = what === "table" ? this.changed : this.temporary;
    const isStored = what === "table" && this.stored.some((table) => table.name === name);
    const before = scope.get(name);
    const isDropped = before instanceof EditedTable && before.isDropped;
    if (ifExists === "keep" && (before || isStored) && !isDropped) return;
    if (ifExists === "fail" && before && !isDropped)
      throw errorAt(origin, `${name} exists already. Use CREATE OR REPLACE`);
    if (what === "view") {
      this.set(scope, name, statement);
      return;
    }
    // The lake is checked when the run is planned, and again when it commits.
    const mustBeNew = !isDropped && (ifExists !== "replace" || (before instanceof ScriptTable && before.mustBeNew));
    const target = {
      name,
      origin,
      partitionBy: statement.partitionBy.map(plainName),
      temporary: what !== "table",
      mustBeNew,
    };
    this.set(scope, name, ScriptTable.created(target, this.rowsOf(statement.query, statement.columns), empty));
  }

  insert({ name, origin, overwrite, columns, query }: Insert): void {
    const { scope, table } = this.target(name, origin);
    const { plan: input, readsFiles } = this.rowsOf(query);
    const into = table instanceof ScriptTable ? table.columns : ({ kind: "table", name } as const);
    const rows = {
      plan: { kind: "insert", input, table: name, into, columns, readsFiles, origin } as const,
      readsFiles,
    };
    if (table instanceof ScriptTable) {
      this.set(scope, name, overwrite ? table.overwrite(rows) : table.insert(rows, origin));
      return;
    }
    const inserted = table.withStep({ kind: "insert", rows: rows.plan }, origin);
    if (overwrite) throw editedAndOverwritten(name, origin);
    if (readsFiles) throw editedAndLoaded(name, origin);
    this.set(scope, name, inserted);
  }

  merge({ kind, name, origin, alias, source, clauses, whole }: Merge): void {
    const { scope, table } = this.target(name, origin);
    const from = source && { alias: source.alias, on: source.on, rows: this.rowsOf(source.query).plan };
    const step = { kind, alias, source: from, clauses, scope: this.queryOf(whole, []).plan };
    this.set(scope, name, table instanceof ScriptTable ? table.edited(step, origin) : table.withStep(step, origin));
  }

  alter({ name, origin, alterations }: Alter): void {
    const { scope, table } = this.target(name, origin);
    if (scope === this.temporary) throw errorAt(origin, `${name} is temporary, and cannot be altered`);
    if (table instanceof ScriptTable && scope.has(name)) throw alteredAndChanged(name, origin);
    const unaltered =
      table instanceof EditedTable ? table : new EditedTable(name, origin, { kind: "alter", alterations: [] });
    this.set(scope, name, unaltered.altered(alterations, origin));
  }

  drop({ what, name, origin, ifExists }: Drop): void {
    const temporary = this.temporary.get(name);
    if (temporary && isTable(temporary) !== (what === "table")) throw errorAt(origin, `${name} is not a ${what}`);
    const changed = this.changed.get(name);
    const isStored = this.stored.some((table) => table.name === name);
    const isInLake = changed instanceof EditedTable ? !changed.isDropped : changed !== undefined || isStored;
    if (temporary) this.set(this.temporary, name, undefined);
    else if (what === "table" && isInLake)
      this.set(this.changed, name, new EditedTable(name, origin, { kind: "drop", ifExists: ifExists || !isStored }));
    else if (!ifExists) throw errorAt(origin, `there is no ${what} ${name}`);
  }

  private target(name: string, origin: TextOrigin): { scope: Map<string, Table | Create>; table: Table } {
    const scope = this.temporary.has(name) ? this.temporary : this.changed;
    const stored = this.stored.find((table) => table.name === name);
    const table = scope.get(name) ?? (stored && ScriptTable.stored(stored, origin));
    if (!table)
      throw errorAt(origin, `there is no table ${name}. CREATE TABLE IF NOT EXISTS makes it when it is missing`);
    if (!isTable(table)) throw errorAt(origin, `${name} is a view, and not a table`);
    return { scope, table };
  }

  /** `within` has the views that are being expanded, whose names then mean the lake's tables. */
  rowsOf(query: QueryText, columns?: readonly string[], within: readonly string[] = []): Rows {
    const { plan, readsFiles } = this.queryOf(query, within);
    return { plan: renamed(plan, columns), readsFiles };
  }

  private queryOf(query: QueryText, within: readonly string[]): Rows & { readonly plan: NodeOf<"query"> } {
    const { text, origin, names } = query;
    const named = [...names].flatMap((name) => {
      const rows = this.rowsNamed(name, within);
      return rows ? [{ name, ...rows }] : [];
    });
    const tables = named.map(({ name, plan }) => [name, plan] as const);
    const params = Object.fromEntries(query.parameters.map((name) => [name, this.valueOf(name)]));
    return {
      plan: { kind: "query", text, origin, tables, params, infersTypes: true, readsFiles: true },
      readsFiles: names.has("read_files") || named.some(({ readsFiles }) => readsFiles),
    };
  }

  private rowsNamed(name: string, within: readonly string[]): Rows | undefined {
    const found = (within.includes(name) ? undefined : this.temporary.get(name)) ?? this.changed.get(name);
    if (!found || isTable(found)) return found && { plan: found.rows, readsFiles: false };
    const known = this.views.get(name);
    if (known) return known;
    const rows = this.rowsOf(found.query, found.columns, [...within, name]);
    // A column may have the name of a view that is being expanded. This plan is then right only inside that one.
    if (!within.some((outer) => this.dependsOn(name, outer))) this.views.set(name, rows);
    return rows;
  }

  /** A view shows the tables as they are when it is read. */
  private set(scope: Map<string, Table | Create>, name: string, made: Table | Create | undefined): void {
    if (made) scope.set(name, made);
    else scope.delete(name);
    for (const view of this.views.keys()) if (this.dependsOn(view, name)) this.views.delete(view);
  }

  private dependsOn(view: string, name: string): boolean {
    const reached = new Set([view]);
    for (const next of reached) {
      const found = this.temporary.get(next);
      if (found && !isTable(found)) for (const used of found.query.names) reached.add(used);
    }
    return reached.has(name);
  }

  private valueOf(name: string): Value {
    return Object.entries(this.params).find(([own]) => own.toLowerCase() === name.toLowerCase())?.[1] ?? null;
  }
}

function renamed(rows: UnresolvedPlan, columns: readonly string[] | undefined): UnresolvedPlan {
  if (!columns) return rows;
  const text = `FROM given AS renamed(${columns.map(identifier).join(", ")})`;
  return { kind: "query", text, tables: [["given", rows]], readsFiles: false };
}
