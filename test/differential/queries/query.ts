import { direction, inside, type QueryOptions, type Relation, type Scope } from "./scope.js";
import { type Select, select } from "./select.js";

export interface Query extends Relation {
  readonly ordered: boolean;
}

const OPERATORS = ["UNION", "UNION ALL", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL"];

function setOperation(scope: Scope, options: QueryOptions): Select {
  const { dice } = scope;
  const branch = inside(scope, scope.outer);
  const left = scope.query(branch, { kinds: options.kinds });
  const byName = options.outermost && dice.chance(0.1);
  const right = scope.query(branch, { kinds: left.columns.map((column) => column.kind) });
  const operator = byName ? "UNION ALL BY NAME" : dice.pick(OPERATORS);
  return { sql: `(${left.sql}) ${operator} (${right.sql})`, columns: byName ? [] : left.columns, sortKeys: [] };
}

/** Ends with every column, so that only rows that are alike tie. */
function orderBy({ columns, sortKeys, distinctOn }: Select, { dice }: Scope) {
  if (columns.length === 0) return " ORDER BY ALL";
  const own = dice.shuffled(columns.map((_, at) => `${at + 1}${direction(dice)}`));
  return ` ORDER BY ${[...(distinctOn ? [distinctOn] : []), ...dice.some(sortKeys, 0, 1), ...own].join(", ")}`;
}

function commonTable(scope: Scope): { definition: string; table: Relation } {
  const { dice } = scope;
  const name = dice.chance(0.1) ? "tags" : scope.newName("w");
  if (dice.chance(0.04)) {
    const seed = "SELECT DISTINCT k FROM orders";
    return {
      definition: `RECURSIVE ${name}(k) AS (${seed} UNION ALL SELECT k + 2 FROM ${name} WHERE k < 3)`,
      table: { sql: name, columns: [{ name: "k", kind: "number" }] },
    };
  }
  const { sql, columns } = scope.query(inside(scope, []));
  return { definition: `${name} AS ${dice.pick(["", "", "MATERIALIZED "])}(${sql})`, table: { sql: name, columns } };
}

export function query(around: Scope, options: QueryOptions = {}): Query {
  const { dice, depth } = around;
  const common = dice.chance([0, 0.04, 0.2][depth]) ? commonTable(around) : undefined;
  const others = around.tables.filter((table) => table.sql !== common?.table.sql);
  // As likely as all the others, so that it is often read twice.
  const scope = common ? { ...around, tables: others.flatMap((table) => [table, common.table]) } : around;

  const aggregates = options.oneRow && dice.chance(0.8);
  const body =
    !aggregates && dice.chance([0, 0.08, 0.15][depth])
      ? setOperation(scope, options)
      : select(scope, { ...options, oneRow: aggregates });
  const limit = dice.oneOf(
    [options.oneRow && !aggregates ? 0 : 14, () => ""],
    [
      2,
      () =>
        ` LIMIT ${options.oneRow ? 1 : dice.pick([0, 1, 2, 3, 5, 5])}${dice.pick(["", "", " OFFSET 1", " OFFSET 2"])}`,
    ],
    [options.oneRow ? 0 : 1, () => (dice.chance(0.3) ? " OFFSET 2" : "")],
  );
  const ordered = limit !== "" || body.distinctOn !== undefined || dice.chance(options.outermost ? 0.3 : 0.03);
  const sql = `${common ? `WITH ${common.definition} ` : ""}${body.sql}${ordered ? orderBy(body, scope) : ""}${limit}`;
  return { sql, columns: body.columns, ordered };
}
