import { column, condition, link } from "./expressions.js";
import { inside, type Output, type Relation, type Scope, type Value } from "./scope.js";

/** A FROM clause. */
export interface From {
  readonly sql: string;
  readonly columns: readonly (Output & { readonly alias: string })[];
  /** For WHERE, after a comma. */
  readonly conditions: readonly string[];
}

const OUTER_JOINS = ["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"];

/** With its table's alias, unless no other column has its name and the dice say so. */
export function valuesOf({ columns }: From, { dice }: Scope): Value[] {
  return columns.map(({ alias, name, kind }) => {
    const alone = columns.filter((other) => other.name === name).length === 1;
    const sql = alias === "" || (alone && dice.chance(0.3)) ? name : `${alias}.${name}`;
    return { sql: dice.chance(0.05) ? sql.toUpperCase() : sql, kind };
  });
}

function aliased({ sql, columns }: Relation, scope: Scope, renames = scope.dice.chance(0.08)): From {
  const alias = scope.newName("t");
  const names = columns.map(({ name }) => (renames ? scope.newName("v") : name));
  return {
    sql: `${sql} AS ${alias}${renames ? `(${names})` : ""}`,
    columns: columns.map(({ kind }, at) => ({ alias, name: names[at], kind })),
    conditions: [],
  };
}

const bracketed = ({ sql, columns }: Relation): Relation => ({ sql: `(${sql})`, columns });
const NUMBER: Output = { name: "", kind: "number" };

function item(scope: Scope): From {
  const { dice } = scope;
  return dice.oneOf(
    [24, () => aliased(dice.pick(scope.tables), scope)],
    [scope.depth > 0 ? 6 : 0, () => aliased(bracketed(scope.query(inside(scope, scope.outer))), scope)],
    [1, () => aliased({ sql: dice.pick(["(VALUES (1), (2), (NULL))", "range(3)"]), columns: [NUMBER] }, scope, true)],
  );
}

function joined(left: From, scope: Scope): From {
  const { dice } = scope;
  const before = valuesOf(left, scope);
  const pair = (right: From, sql: string, conditions: string[] = []): From => ({
    sql: `${left.sql}${sql}`,
    columns: [...left.columns, ...right.columns],
    conditions: [...left.conditions, ...conditions],
  });
  const right = item(scope);
  const values = valuesOf(pair(right, ""), scope);
  const [own, others] = [values.slice(left.columns.length), values.slice(0, left.columns.length)];
  const linked = () => link({ ...scope, values: own }, others);
  const further = () => condition({ ...scope, values, outer: [], depth: dice.chance(0.1) ? scope.depth : 0 }, 0);
  const on = () =>
    dice.pick([linked(), linked(), `${linked()} ${dice.pick(["AND", "AND", "OR"])} ${dice.pick([linked, further])()}`]);

  const shared = right.columns.filter(({ name }) => left.columns.filter((other) => other.name === name).length === 1);
  const using = () => {
    const natural = dice.chance(0.15);
    const keys = natural ? shared : dice.some(shared, 1, 2);
    const type = dice.pick(OUTER_JOINS);
    const both = pair(
      right,
      natural ? ` NATURAL ${type} ${right.sql}` : ` ${type} ${right.sql} USING (${keys.map(({ name }) => name)})`,
    );
    return { ...both, columns: [...keys.map((key) => ({ ...key, alias: "" })), ...both.columns] };
  };
  const lateral = () => {
    const rows = dice.chance(0.3)
      ? aliased({ sql: `unnest([${column(scope, "number", before)}, 1])`, columns: [NUMBER] }, scope, true)
      : aliased(bracketed(scope.query(inside(scope, before))), scope);
    return pair(rows, dice.pick([`, LATERAL ${rows.sql}`, ` LEFT JOIN LATERAL ${rows.sql} ON true`]));
  };
  // Of the right rows that are equally near, any may be taken, so there are none.
  const asOf = () => {
    const nearest = aliased({ sql: "(SELECT DISTINCT k, m FROM items)", columns: [NUMBER, NUMBER] }, scope, true);
    const [key, time] = nearest.columns.map(({ name }) => name);
    const equal = `${column(scope, "number", before)} = ${key}`;
    const near = `${column(scope, "number", before)} ${dice.pick([">=", ">", "<=", "<"])} ${time}`;
    return pair(nearest, ` ASOF ${dice.pick(["", "LEFT "])}JOIN ${nearest.sql} ON ${equal} AND ${near}`);
  };
  return dice.oneOf(
    [12, () => pair(right, ` ${dice.pick(OUTER_JOINS)} ${right.sql} ON ${on()}`)],
    [shared.length > 0 ? 6 : 0, using],
    [4, () => pair(right, `, ${right.sql}`, [linked()])],
    [1, () => pair(right, ` CROSS JOIN ${right.sql}`)],
    [2, () => ({ ...left, sql: `${left.sql} ${dice.pick(["SEMI", "ANTI"])} JOIN ${right.sql} ON ${on()}` })],
    [scope.depth > 0 ? 1 : 0, lateral],
    [1, asOf],
  );
}

export function from(scope: Scope): From {
  let rows = item(scope);
  for (const share of scope.depth > 1 ? [0.5, 0.3, 0.2] : [0.2]) {
    if (!scope.dice.chance(share)) break;
    rows = joined(rows, scope);
  }
  return rows;
}
