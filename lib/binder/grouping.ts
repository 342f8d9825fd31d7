import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { type Aggregated, type Bound, orderClause } from "../plan/logical.js";
import { type AggregateCall, callText, type NamedSql, type NodeOf, type Sql, sqlText } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import { HIDDEN, requireColumn, type Schema } from "../sql/schema.js";
import { cast, columnList, identifier } from "../sql/text.js";
import { bracketed, Scope } from "./expressions.js";
import { overlay, requireNewNames, schemaOf } from "./projection.js";

export async function bindAggregate(input: Bound, keys: Schema, named: NamedSql, database: Database): Promise<Bound> {
  if (keys.length + named.length === 0) throw new JobError("no columns are given");
  requireNewNames(named.map(([name]) => name));
  const scope = new Scope(database, input.schema, keys);
  const partialNames = new Map<string, string>();
  const bind = async ([name, value]: NamedSql[number]): Promise<Aggregated> => {
    const column = await scope.computed(name, sqlText(value), "aggregate");
    const split = await inParts(value, column.type, keys, scope, partialNames);
    return { ...column, ...split };
  };
  const columns = await pMap(named, bind, { concurrency: 1 });
  return { kind: "aggregate", input, keys, columns, schema: schemaOf([...keys, ...columns]) };
}

/** An expression can be computed in parts if all its aggregates are Shoal's own `count`, `sum` and so on. */
async function inParts(
  value: Sql,
  type: string,
  keys: Schema,
  scope: Scope,
  partialNames: Map<string, string>,
): Promise<Pick<Aggregated, "sql" | "parts"> | undefined> {
  const calls = new Map<string, string>();
  const merged = (call: AggregateCall): string => {
    const text = callText(call);
    const name = partialNames.get(text) ?? `partial${HIDDEN}${partialNames.size}`;
    partialNames.set(text, name);
    calls.set(name, text);
    return call.function === "count" ? `coalesce(sum(${name}), 0)::BIGINT` : `${call.function}(${name})`;
  };
  const print = (printCall: (call: AggregateCall) => string): string =>
    cast(bracketed(sqlText(value, (call) => withoutAverage(call, printCall))), type);
  const merge = print(merged);
  try {
    // With its own aggregates taken out, it must be left with none.
    await new Scope(scope.database, keys).typeOf(bracketed(sqlText(value, () => "NULL")), "row");
    const typed = async ([name, sql]: [string, string]): Promise<{ name: string; sql: string; type: string }> => ({
      name,
      sql,
      type: await scope.typeOf(sql, "aggregate"),
    });
    const partials = await pMap(calls, typed, { concurrency: 1 });
    await new Scope(scope.database, [...keys, ...partials], keys).typeOf(merge, "aggregate");
    // The same arithmetic, whether or not the job is large enough to be split.
    return { sql: print(callText), parts: { partials, merge } };
  } catch (error) {
    if (error instanceof JobError) return undefined;
    throw error;
  }
}

function withoutAverage(call: AggregateCall, print: (call: AggregateCall) => string): string {
  if (call.function !== "avg") return print(call);
  return `(${cast(print({ ...call, function: "sum" }), "DOUBLE")} / ${print({ ...call, function: "count" })})`;
}

export async function bindWindow(input: Bound, node: NodeOf<"window">, database: Database): Promise<Bound> {
  requireNewNames(node.columns.map(([name]) => name));
  const scope = new Scope(database, input.schema);
  const keys = node.keys.map((name) => requireColumn(input.schema, name));
  const order = await scope.ordering(node.order);
  const clauses = [
    keys.length > 0 ? `PARTITION BY ${columnList(keys)}` : "",
    order.length > 0 ? `ORDER BY ${orderClause(order)}` : "",
    node.frame ? sqlText(node.frame) : "",
  ];
  const over = `OVER ${bracketed(clauses.join(" ").trim())}`;
  const bind = async ([name, value]: NamedSql[number]): Promise<Aggregated> => {
    if (/\bover\s*\(/i.test(sqlText(value).replace(/'[^']*'|"[^"]*"/g, ""))) {
      throw new JobError(`${identifier(name)} must be one function call with no OVER: window() adds that`);
    }
    return scope.computed(name, `${sqlText(value)}\n${over}`, "window");
  };
  const columns = overlay(input.schema, await pMap(node.columns, bind, { concurrency: 1 }));
  return { kind: "window", input, keys, columns, schema: schemaOf(columns) };
}
