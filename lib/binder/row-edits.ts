import { assertDefined, unique } from "../base/collections.js";
import { within } from "../base/errors.js";
import { FILE_ROW } from "../formats/parquet/open.js";
import type { NodeOf } from "../plan/unresolved.js";
import { placeOf, type RowEdit, type RowEdits, type RowStep, type UnresolvedPlan } from "../plan/unresolved.js";
import { findColumn, HIDDEN, type Schema } from "../sql/schema.js";
import { columnList, identifier, literal, named, typedList } from "../sql/text.js";
import { DELETED, FILE_NUMBER, twoSourceRows } from "../tables/edit.js";
import { mergeQueries, SOURCE_ROWS, TARGET_ROWS } from "./merge-queries.js";
import { type Relation, schemaOf } from "./relation.js";

const UPDATED = `${HIDDEN}updated`;
const [FILE, ROW] = [FILE_NUMBER.name, FILE_ROW.name];

/** What some steps do to a table. Each plan is bound only if it is used. */
export interface EditPlans {
  /** See `MergeQueries`. */
  readonly changes?: UnresolvedPlan;
  readonly assigned: Schema;
  readonly inserts?: UnresolvedPlan;
}

interface Planned extends EditPlans {
  /** The table afterwards, with `FILE`, `ROW` and `UPDATED`. A row that is in no file yet has a negative `FILE`. */
  readonly after: UnresolvedPlan;
}

export function select(text: string, tables: Readonly<Record<string, UnresolvedPlan>>): NodeOf<"query"> {
  return { kind: "query", text, tables: Object.entries(tables), readsFiles: false };
}

function unionOf(plans: readonly (UnresolvedPlan | undefined)[]): UnresolvedPlan | undefined {
  const inputs = plans.filter((plan) => plan !== undefined);
  return inputs.length > 1 ? { kind: "union", inputs } : inputs[0];
}

/** Plans DELETE, UPDATE and MERGE. A step is planned once, so that those who read its result see what it writes. */
export class RowEditPlanner {
  private readonly planned = new Map<RowStep, Planned>();

  constructor(private readonly bind: (node: UnresolvedPlan) => Promise<Relation>) {}

  /** The table's rows after the steps. */
  async rows(table: string, edits: RowEdits): Promise<UnresolvedPlan> {
    const { schema, steps } = await this.plan(table, edits);
    return select(`SELECT ${columnList(schema)} FROM edited`, { edited: assertDefined(steps.at(-1)).after });
  }

  /** The table's rows after the steps: those that they have inserted or updated, and the others. */
  async apart(table: string, edits: RowEdits): Promise<Record<"written" | "kept", UnresolvedPlan>> {
    const { schema, steps } = await this.plan(table, edits);
    const where = (condition: string): UnresolvedPlan =>
      select(`SELECT ${columnList(schema)} FROM edited WHERE ${condition}`, {
        edited: assertDefined(steps.at(-1)).after,
      });
    const isWritten = `(${UPDATED} OR ${FILE} < 0)`;
    // Without updates, the table need not be read.
    const { inserts, assigned } = await this.change(table, edits);
    return { written: (assigned.length === 0 && inserts) || where(isWritten), kept: where(`NOT ${isWritten}`) };
  }

  /** All the steps as one change to the stored table. */
  async change(table: string, edits: RowEdits): Promise<EditPlans> {
    const { schema, steps } = await this.plan(table, edits);
    const first = assertDefined(steps[0]);
    if (steps.slice(1).every(({ changes }) => !changes))
      return { ...first, inserts: unionOf(steps.map(({ inserts }) => inserts)) };

    const edited = assertDefined(steps.at(-1)).after;
    const names = unique(steps.flatMap((step) => step.assigned.map(({ name }) => name)));
    const assigned = schema.filter(({ name }) => names.includes(name));
    const list = (deleted: boolean): string =>
      typedList([FILE_NUMBER, FILE_ROW, DELETED, ...assigned], (column) => {
        if (column === DELETED) return String(deleted);
        return deleted && assigned.includes(column) ? "NULL" : identifier(column.name);
      });
    const deletions = steps.map(
      ({ changes }) =>
        changes && select(`SELECT ${list(true)} FROM changes WHERE ${DELETED.name} AND ${FILE} >= 0`, { changes }),
    );
    const updates = select(`SELECT ${list(false)} FROM edited WHERE ${UPDATED} AND ${FILE} >= 0`, { edited });
    return {
      changes: unionOf([...deletions, assigned.length > 0 ? updates : undefined]),
      assigned,
      inserts: steps.some(({ inserts }) => inserts)
        ? select(`SELECT ${columnList(schema)} FROM edited WHERE ${FILE} < 0`, { edited })
        : undefined,
    };
  }

  private async plan(table: string, { base, steps }: RowEdits): Promise<{ schema: Schema; steps: Planned[] }> {
    const schema = schemaOf(await this.bind(base ?? { kind: "table", name: table }));
    const stored = { kind: "table", name: table, located: true } as const;
    const start = base
      ? numbered(base, schema, -1)
      : select(`SELECT ${columnList(schema)}, ${FILE}, ${ROW}, false AS ${UPDATED} FROM stored`, { stored });
    const planned: Planned[] = [];
    for (const [at, step] of steps.entries()) {
      const before = planned.at(-1)?.after ?? start;
      if (!this.planned.has(step)) {
        // The stored table itself is scanned afresh, and so pruned, wherever it is named.
        const target = at === 0 && !base ? stored : before;
        const plans = await (step.kind === "insert"
          ? this.insert(step.rows, schema)
          : this.merge(step, target, schema));
        const kept = applied(table, before, plans, schema);
        const after = assertDefined(unionOf([kept, plans.inserts && numbered(plans.inserts, schema, -2 - at)]));
        this.planned.set(step, { ...plans, after });
      }
      planned.push(assertDefined(this.planned.get(step)));
    }
    return { schema, steps: planned };
  }

  private async insert(given: UnresolvedPlan, schema: Schema): Promise<EditPlans> {
    const { columns } = await this.bind(given);
    const list = typedList(schema, ({ name }) => (findColumn(columns, name) ? identifier(name) : "NULL"));
    return { assigned: [], inserts: select(`SELECT ${list} FROM given`, { given }) };
  }

  private async merge(edit: RowEdit, target: UnresolvedPlan, schema: Schema): Promise<EditPlans> {
    const { source, scope } = edit;
    const given = source ? (await this.bind(source.rows)).columns : [];
    const place = scope?.origin ? placeOf(scope.origin) : `${edit.kind} of a table's rows`;
    const { changes, inserts, assigned } = await within(place, () => mergeQueries(edit, schema, given));
    const tables = [
      [TARGET_ROWS, target] as const,
      ...(source ? [[SOURCE_ROWS, source.rows] as const] : []),
      ...(scope?.tables ?? []),
    ];
    const checked = async (text: string | undefined): Promise<UnresolvedPlan | undefined> => {
      if (text === undefined) return undefined;
      const node = { kind: "query", readsFiles: false, ...scope, text, tables, generated: true } as const;
      await this.bind(node);
      return node;
    };
    return { changes: await checked(changes), inserts: await checked(inserts), assigned };
  }
}

function numbered(given: UnresolvedPlan, schema: Schema, file: number): UnresolvedPlan {
  const place = `${file}::INTEGER AS ${FILE}, row_number() OVER () AS ${ROW}`;
  return select(`SELECT ${columnList(schema)}, ${place}, false AS ${UPDATED} FROM given`, { given });
}

function applied(
  table: string,
  held: UnresolvedPlan,
  { changes, assigned }: EditPlans,
  schema: Schema,
): UnresolvedPlan {
  if (!changes) return held;
  const list = schema.map((column) => {
    const name = identifier(column.name);
    const changed = `CASE WHEN changed.${ROW} IS NULL THEN held.${name} ELSE changed.${name} END`;
    return named(assigned.includes(column) ? changed : `held.${name}`, column.name);
  });
  const isOnly = `count(*) OVER (PARTITION BY ${FILE}, ${ROW}) = 1`;
  return select(
    `SELECT ${list.join(", ")}, held.${FILE}, held.${ROW}, held.${UPDATED} OR changed.${ROW} IS NOT NULL AS ${UPDATED}
    FROM held LEFT JOIN (FROM changes QUALIFY CASE WHEN ${isOnly} THEN true ELSE error(${literal(twoSourceRows(table))}) END) AS changed
      ON changed.${FILE} = held.${FILE} AND changed.${ROW} = held.${ROW}
    WHERE NOT coalesce(changed.${DELETED.name}, false)`,
    { held, changes },
  );
}
