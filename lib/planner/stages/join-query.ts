import type { BoundOf, Joined, Sides } from "../../plan/logical.js";
import { findColumn, HIDDEN, type Schema } from "../../sql/schema.js";
import { cast, identifier, named, selectList } from "../../sql/text.js";

export function joinQuery(
  node: BoundOf<"join">,
  relations: Sides<string>,
  needs: Sides<Schema>,
  columns: readonly Joined[],
): string {
  // A right column with a left one's name gets another, so that the job's own condition needs no prefixes.
  const rightName = (name: string): string => (findColumn(node.left.schema, name) ? `${HIDDEN}right_${name}` : name);
  const left = `(SELECT ${selectList(needs.left.map(({ name }) => identifier(name)))} FROM ${relations.left})`;
  const rightList = needs.right.map(({ name }) => named(identifier(name), rightName(name)));
  const right = `(SELECT ${rightList.join(", ") || `true AS ${HIDDEN}right`} FROM ${relations.right})`;

  const equalities = node.keys.map(
    (key) => `${cast(identifier(key.left.name), key.type)} = ${cast(identifier(rightName(key.right.name)), key.type)}`,
  );
  const conditions = [...equalities, node.condition?.sql ?? "true"];
  const list = columns.map((column) => {
    const names = [column.left, column.right && rightName(column.right)].flatMap((name) =>
      name ? identifier(name) : [],
    );
    return named(
      names.length > 1 ? `coalesce(${names.map((name) => cast(name, column.type))})` : names.join(),
      column.name,
    );
  });
  return `SELECT ${selectList(list)} FROM ${left} ${node.type.toUpperCase()} JOIN ${right} ON ${conditions.join(" AND ")}`;
}
