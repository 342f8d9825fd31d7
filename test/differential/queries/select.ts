import { aggregate, condition, expression, link, window } from "./expressions.js";
import { from, valuesOf } from "./from.js";
import { anyKind, direction, type Kind, type QueryOptions, type Relation, type Scope, type Value } from "./scope.js";

export interface Select extends Relation {
  /** What it may be sorted by, beside its own columns. */
  readonly sortKeys: readonly string[];
  /** Its ORDER BY must start with this. */
  readonly distinctOn?: string;
}

const clause = (keyword: string, parts: readonly string[], between = " AND ") =>
  parts.length > 0 ? ` ${keyword} ${parts.join(between)}` : "";

function groupBy({ dice }: Scope, keys: readonly string[]) {
  if (keys.length === 0) return { sql: dice.pick(["", "", " GROUP BY ()"]), hasSets: false };
  const sets = dice.oneOf(
    [9, () => ""],
    [1, () => `ROLLUP (${keys})`],
    [1, () => `CUBE (${keys})`],
    [1, () => `GROUPING SETS ((${keys}), ${dice.times(1, 2, () => `(${dice.some(keys, 0, 1)})`)})`],
  );
  return { sql: ` GROUP BY ${sets || keys}`, hasSets: sets !== "" };
}

/** The clauses that group the rows, and what is in scope after them. */
function grouped(scope: Scope, kinds: readonly Kind[], oneRow: boolean) {
  const { dice } = scope;
  const keys: Value[] = oneRow ? [] : dice.some(scope.values, dice.chance(0.2) ? 0 : 1, 2);
  if (keys.length > 0 && dice.chance(0.15)) keys[0] = { ...keys[0], sql: `coalesce(${keys[0].sql}, ${keys[0].sql})` };
  const { sql, hasSets } = groupBy(scope, [...new Set(keys.map((key) => key.sql))]);
  const results = [...kinds, "number" as const].map((kind): Value => ({ sql: aggregate(scope, kind), kind }));
  if (hasSets) results.push({ sql: `grouping(${keys[0].sql})`, kind: "number" });
  const after = { ...scope, values: [...keys, ...results] };
  return { after, sql: sql + clause("HAVING", dice.chance(0.3) ? [condition(after)] : []) };
}

/** With `oneRow`, it aggregates all its rows. */
export function select(around: Scope, { kinds: wanted, oneRow = false, outermost = false }: QueryOptions): Select {
  const { dice } = around;
  const rows = from(around);
  const scope = { ...around, values: valuesOf(rows, around) };
  const conditions = [
    ...rows.conditions,
    ...(scope.outer.length > 0 ? dice.times(1, dice.pick([1, 1, 2]), () => link(scope, scope.outer)) : []),
    ...(dice.chance(scope.depth > 1 ? 0.6 : 0.35) ? [condition(scope)] : []),
  ];
  const source = ` FROM ${rows.sql}${clause("WHERE", conditions)}`;
  if (!wanted && dice.chance(0.1)) {
    const table = dice.pick(rows.columns).alias;
    const columns = outermost ? [] : rows.columns.filter(({ alias }) => alias === table);
    return { sql: `SELECT ${outermost ? "*" : `${table}.*`}${source}`, columns, sortKeys: [] };
  }

  const kinds = wanted ?? dice.times(1, 4, () => anyKind(dice));
  const groups = oneRow || dice.chance(0.3) ? grouped(scope, kinds, oneRow) : undefined;
  const after = groups?.after ?? scope;
  const windows = !oneRow && dice.chance(scope.depth > 1 ? 0.25 : 0.1);
  const items = kinds.map((kind) => (windows && dice.chance(0.5) ? window(after, kind) : expression(after, kind)));
  // So that there is one row, even if no item holds an aggregate.
  if (oneRow && dice.chance(0.7)) items[0] = after.values[0].sql;
  const columns = kinds.map((kind) => ({ name: scope.newName("c"), kind }));
  // An alias may hide a column of the input.
  if (dice.chance(0.15))
    columns[0] = { ...columns[0], name: { number: dice.pick(["k", "n"]), text: "s", date: "due" }[kinds[0]] };
  const list = items.map((item, at) => (outermost && dice.chance(0.4) ? item : `${item} AS ${columns[at].name}`));
  if (outermost && !groups && dice.chance(0.05)) {
    list.push(`(${dice.pick(rows.columns).alias.toUpperCase()})::VARCHAR AS whole`);
    columns.push({ name: "whole", kind: "text" });
  }

  const qualify =
    windows && dice.chance(0.4) ? ` QUALIFY ${window(after, "number")} ${dice.pick(["<= 2", "= 1", "> 1"])}` : "";
  const distinctOn = !oneRow && dice.chance(0.06) ? dice.pick(after.values).sql : undefined;
  const distinct = distinctOn ? `DISTINCT ON (${distinctOn}) ` : dice.chance(0.1) ? "DISTINCT " : "";
  return {
    sql: `SELECT ${distinct}${list.join(", ")}${source}${groups?.sql ?? ""}${qualify}`,
    columns,
    sortKeys: distinct === "DISTINCT " ? [] : after.values.map((value) => value.sql + direction(dice)),
    distinctOn,
  };
}
