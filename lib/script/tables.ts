import type { TableInfo } from "../dataset/job.js";
import { numberRows } from "../plan/row-number.js";
import type { RowEdit, TextOrigin, UnresolvedPlan, Write } from "../plan/unresolved.js";
import { identifier } from "../sql/text.js";
import type { WriteMode } from "../tables/manifest.js";
import { EditedTable, editedAndLoaded, editedAndOverwritten } from "./edited-table.js";
import { errorAt } from "./source.js";

/** The rows of one statement. */
export interface Rows {
  readonly plan: UnresolvedPlan;
  /** Through `read_files`, in the statement or in a view. A table remembers such files, and loads each once. */
  readonly readsFiles: boolean;
  /** The same rows with the table's names and types, if `plan` does not have those. */
  readonly converted?: UnresolvedPlan;
}

export type StoredTable = Pick<TableInfo, "name" | "partitionBy"> & Partial<Pick<TableInfo, "metadata">>;

const ROW_NUMBER = "__row_number";

/** A table as the statements so far have left it. A run commits once, so they all add up to one write. */
export class ScriptTable {
  #rows?: UnresolvedPlan;

  private constructor(
    private readonly target: Target,
    private readonly mode: WriteMode,
    private readonly parts: readonly Rows[],
  ) {}

  static stored(table: StoredTable, origin: TextOrigin): ScriptTable {
    const columns = { kind: "table", name: table.name } as const;
    return new ScriptTable({ ...table, columns, origin, temporary: false }, "append", []);
  }

  /** With `empty`, the rows only give the columns. */
  static created(target: Omit<Target, "columns">, rows: Rows, empty: boolean): ScriptTable {
    const alone = new ScriptTable({ ...target, columns: rows.plan }, "overwrite", empty ? [] : [rows]);
    const created = new ScriptTable(
      { ...target, columns: alone.rows },
      "overwrite",
      alone.parts.map((part) => ({ ...part, converted: alone.rows })),
    );
    created.#rows = alone.rows;
    return created;
  }

  /** A plan that has the table's columns. */
  get columns(): UnresolvedPlan {
    return this.target.columns;
  }

  get mustBeNew(): boolean {
    return this.target.mustBeNew === true;
  }

  /** What a later statement reads. */
  get rows(): UnresolvedPlan {
    this.#rows ??= this.#rowsNow();
    return this.#rows;
  }

  get write(): Write {
    const { name, partitionBy, metadata, origin, mustBeNew } = this.target;
    const { mode, parts } = this;
    const bySource = parts.some(({ readsFiles }) => readsFiles);
    const options = { mode, partitionBy, metadata, bySource, origin, mustBeNew };
    return { kind: "write", input: this.#newRows(), table: name, compression: "snappy", print: false, ...options };
  }

  insert(rows: Rows, origin: TextOrigin): ScriptTable {
    const { target, mode, parts } = this;
    if (mode === "append" && parts.some(({ readsFiles }) => readsFiles !== rows.readsFiles))
      throw errorAt(
        origin,
        `a script cannot add to ${target.name} both rows of files, which are loaded once, and other rows, ` +
          "which are added by every run. Make it two scripts",
      );
    if (mode !== "overwrite-partitions") return new ScriptTable(target, mode, [...parts, rows]);
    // The write replaces the partitions that these rows go to, so it must hold what is in them.
    const kept = this.#partitions("ANTI", this.#partitions("SEMI", target.columns, rows.plan), this.#newRows());
    return new ScriptTable(target, mode, [...parts, { plan: kept, readsFiles: false }, rows]);
  }

  /** After a DELETE, an UPDATE or a MERGE. */
  edited(step: RowEdit, origin: TextOrigin): ScriptTable | EditedTable {
    const { target, mode, parts } = this;
    const { name } = target;
    const readsFiles = parts.some((part) => part.readsFiles);
    if (mode === "overwrite") {
      const edits = { kind: "rows", base: this.rows, steps: [step] } as const;
      return new ScriptTable(target, mode, [{ plan: { kind: "edited", table: name, edits }, readsFiles }]);
    }
    if (mode !== "append") throw editedAndOverwritten(name, origin);
    if (readsFiles) throw editedAndLoaded(name, origin);
    const inserts = parts.map(({ plan: rows }) => ({ kind: "insert", rows }) as const);
    return new EditedTable(name, origin, { kind: "rows", steps: [...inserts, step] });
  }

  /** Replaces the partitions that the rows go to, or all of a table that has none. */
  overwrite(rows: Rows): ScriptTable {
    const { target, mode } = this;
    if (target.partitionBy.length === 0) return new ScriptTable(target, "overwrite", [rows]);
    const earlier = mode === "append" && this.parts.length > 0 ? [this.#appendedPartitions()] : this.parts;
    const kept = earlier.map(({ plan, converted = plan, readsFiles }) => ({
      plan: this.#partitions("ANTI", converted, rows.plan),
      readsFiles,
    }));
    return new ScriptTable(target, mode === "overwrite" ? mode : "overwrite-partitions", [...kept, rows]);
  }

  #appendedPartitions(): Rows {
    const plan = this.#partitions("SEMI", this.rows, this.#newRows());
    return { plan, readsFiles: this.parts.some(({ readsFiles }) => readsFiles) };
  }

  #newRows(): UnresolvedPlan {
    const { parts } = this;
    const [first] = parts;
    if (!first) return { kind: "limit", input: this.target.columns, count: 0 };
    return parts.length > 1
      ? { kind: "union", inputs: parts.map(({ plan, converted = plan }) => converted) }
      : first.plan;
  }

  #rowsNow(): UnresolvedPlan {
    const { target, mode, parts } = this;
    if (target.temporary) return this.#newRows();
    if (mode === "append" && parts.length === 0) return target.columns;
    const write = { ...this.write, mustBeNew: undefined };
    if (mode === "append") {
      return { kind: "written", write, numbered: { rows: numberRows(target.columns, ROW_NUMBER), column: ROW_NUMBER } };
    }
    const written = { kind: "written", write } as const;
    if (mode === "overwrite") return written;
    return { kind: "union", inputs: [this.#partitions("ANTI", target.columns, written), written] };
  }

  /** The rows that are, or are not, in a partition that `others` has rows in. */
  #partitions(join: "SEMI" | "ANTI", rows: UnresolvedPlan, others: UnresolvedPlan): UnresolvedPlan {
    const keys = this.target.partitionBy.map(identifier);
    const same = keys.map((key) => `(given.${key} IS NOT DISTINCT FROM placed.${key})`).join(" AND ");
    return {
      kind: "query",
      text: `FROM given ${join} JOIN (SELECT DISTINCT ${keys.join(", ")} FROM others) AS placed ON ${same}`,
      tables: Object.entries({ given: rows, others }),
      readsFiles: false,
    };
  }
}

interface Target extends StoredTable {
  /** Has the table's columns. Of a table that the script has not created, it is the stored one. */
  readonly columns: UnresolvedPlan;
  readonly temporary: boolean;
  readonly origin: TextOrigin;
  readonly mustBeNew?: boolean;
}
