import { plainName } from "../base/words.js";
import type { UnresolvedPlan, Write } from "../plan/unresolved.js";
import { identifier, type Value } from "../sql/text.js";
import { errorAt } from "./source.js";
import type { Create, Insert, QueryText, Statement } from "./statements.js";
import { type Rows, ScriptTable, type StoredTable } from "./tables.js";

export interface ScriptPlan {
  /** One for each table that the script changes. */
  readonly writes: readonly Write[];
  /** The rows of its final SELECT. */
  readonly result?: UnresolvedPlan;
}

type Params = Readonly<Record<string, Value>>;

/** `stored` has those of the tables that the statements write which are in the lake. */
export function planScript(
  statements: readonly Statement[],
  params: Params,
  stored: readonly StoredTable[],
): ScriptPlan {
  const session = new Session(params, stored);
  let result: UnresolvedPlan | undefined;
  for (const statement of statements) {
    switch (statement.kind) {
      case "create":
        session.create(statement);
        break;
      case "insert":
        session.insert(statement);
        break;
      case "select":
        result = session.rowsOf(statement.query).plan;
    }
  }
  return { writes: session.writes(), result };
}

/** What the statements so far have made. Where a later one names a table, it gets the plan of that table's rows. */
class Session {
  private readonly changed = new Map<string, ScriptTable>();
  /** These hide the lake's tables. */
  private readonly temporary = new Map<string, ScriptTable | Create>();
  /** A view keeps its plan until what it reads changes, so that its rows are computed once. */
  private readonly views = new Map<string, Rows>();

  constructor(
    private readonly params: Params,
    private readonly stored: readonly StoredTable[],
  ) {}

  writes(): Write[] {
    return [...this.changed.values()].map(({ write }) => write);
  }

  create(statement: Create): void {
    const { what, name, origin, ifExists, empty } = statement;
    const scope = what === "table" ? this.changed : this.temporary;
    const isStored = what === "table" && this.stored.some((table) => table.name === name);
    if (ifExists === "keep" && (scope.has(name) || isStored)) return;
    if (ifExists === "fail" && scope.has(name)) throw errorAt(origin, `${name} exists already. Use CREATE OR REPLACE`);
    if (what === "view") {
      this.set(scope, name, statement);
      return;
    }
    // The lake is checked when the run is planned, and again when it commits.
    const mustBeNew = ifExists !== "replace" || this.changed.get(name)?.mustBeNew;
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
    const scope = this.temporary.has(name) ? this.temporary : this.changed;
    const stored = this.stored.find((table) => table.name === name);
    const table = scope.get(name) ?? (stored && ScriptTable.stored(stored, origin));
    if (!table)
      throw errorAt(origin, `there is no table ${name}. CREATE TABLE IF NOT EXISTS makes it when it is missing`);
    if (!(table instanceof ScriptTable)) throw errorAt(origin, `${name} is a view, and not a table`);
    const { plan: input, readsFiles } = this.rowsOf(query);
    const rows = {
      plan: { kind: "insert", input, table: name, into: table.columns, columns, readsFiles, origin } as const,
      readsFiles,
    };
    this.set(scope, name, overwrite ? table.overwrite(rows) : table.insert(rows, origin));
  }

  /** `within` has the views that are being expanded, whose names then mean the lake's tables. */
  rowsOf(query: QueryText, columns?: readonly string[], within: readonly string[] = []): Rows {
    const { text, origin, names } = query;
    const named = [...names].flatMap((name) => {
      const rows = this.rowsNamed(name, within);
      return rows ? [{ name, ...rows }] : [];
    });
    const tables = named.map(({ name, plan }) => [name, plan] as const);
    const params = Object.fromEntries(query.parameters.map((name) => [name, this.valueOf(name)]));
    return {
      plan: renamed({ kind: "query", text, origin, tables, params, infersTypes: true, readsFiles: true }, columns),
      readsFiles: names.has("read_files") || named.some(({ readsFiles }) => readsFiles),
    };
  }

  private rowsNamed(name: string, within: readonly string[]): Rows | undefined {
    const found = (within.includes(name) ? undefined : this.temporary.get(name)) ?? this.changed.get(name);
    if (!found || found instanceof ScriptTable) return found && { plan: found.rows, readsFiles: false };
    const known = this.views.get(name);
    if (known) return known;
    const rows = this.rowsOf(found.query, found.columns, [...within, name]);
    // A column may have the name of a view that is being expanded. This plan is then right only inside that one.
    if (!within.some((outer) => this.dependsOn(name, outer))) this.views.set(name, rows);
    return rows;
  }

  /** A view shows the tables as they are when it is read. */
  private set(scope: Map<string, ScriptTable | Create>, name: string, made: ScriptTable | Create): void {
    scope.set(name, made);
    for (const view of this.views.keys()) if (this.dependsOn(view, name)) this.views.delete(view);
  }

  private dependsOn(view: string, name: string): boolean {
    const reached = new Set([view]);
    for (const next of reached) {
      const found = this.temporary.get(next);
      if (found && !(found instanceof ScriptTable)) for (const used of found.query.names) reached.add(used);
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
