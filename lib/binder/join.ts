import pMap from "p-map";
import { JobError } from "../base/errors.js";
import type { Bound, Joined, JoinKey } from "../plan/logical.js";
import { type NodeOf, sqlText } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import { ANYTHING } from "../sql/pruning.js";
import { type Column, findColumn, repeatedName, requireColumn, visible } from "../sql/schema.js";
import { cast } from "../sql/text.js";
import { Scope } from "./expressions.js";
import { predicateOf } from "./predicate.js";
import { schemaOf, sourceOnly } from "./projection.js";

/** The result has the left columns, then the right ones. A key that has one name on both sides appears once. */
export async function bindJoin(left: Bound, right: Bound, node: NodeOf<"join">, database: Database): Promise<Bound> {
  const { type, broadcast } = node;
  if (type === "full" && (node.keys.length === 0 || broadcast)) {
    throw new JobError("a full join needs keys, and cannot be broadcast");
  }
  const bindKey = ([a, b]: readonly [string, string]): Promise<JoinKey> =>
    joinKey(requireColumn(left.schema, a), requireColumn(right.schema, b), database);
  const keys = await pMap(node.keys, bindKey, { concurrency: 1 });
  const shared = keys.filter((key) => findColumn([key.left], key.right.name));

  const fromLeft = (type === "full" ? visible(left.schema) : sourceOnly(left.schema)).map((column): Joined => {
    const key = type === "full" ? shared.find((candidate) => candidate.left === column) : undefined;
    return { name: column.name, type: key?.type ?? column.type, left: column.name, right: key?.right.name };
  });
  const fromRight = visible(right.schema)
    .filter((column) => !shared.some((key) => key.right === column))
    .map((column): Joined => ({ ...column, right: column.name }));

  const filters = type === "semi" || type === "anti";
  const clash = repeatedName([...fromLeft, ...fromRight]);
  if (clash !== undefined && (!filters || node.condition)) {
    throw new JobError(`both sides have a column "${clash}". Rename or drop one before the join`);
  }
  const scope = new Scope(database, [...left.schema, ...fromRight]);
  const checked = node.condition && (await scope.condition(sqlText(node.condition)));
  const condition = checked && { sql: checked.sql, uses: checked.uses };
  const predicate = checked ? await predicateOf(checked.query, scope) : ANYTHING;
  const columns = filters ? fromLeft : [...fromLeft, ...fromRight];
  return { kind: "join", left, right, type, keys, condition, predicate, broadcast, columns, schema: schemaOf(columns) };
}

async function joinKey(left: Column, right: Column, database: Database): Promise<JoinKey> {
  if (left.type === right.type) return { left, right, type: left.type };
  try {
    const [common] = await database.describe(
      `SELECT coalesce(${cast("NULL", left.type)}, ${cast("NULL", right.type)})`,
    );
    return { left, right, type: common?.type ?? left.type };
  } catch (error) {
    const sides = `"${left.name}" is ${left.type} and "${right.name}" is ${right.type}`;
    throw new JobError(`the keys cannot be compared: ${sides}. Cast one of them first`, { cause: error });
  }
}
