import { JobError } from "../base/errors.js";
import type { DeclaredTree } from "../sql/declared-type.js";
import { structOf } from "../sql/nested-values.js";
import { cast, literal, type Value } from "../sql/text.js";
import { duckdbScalar } from "../sql/types.js";

/** A struct is given as an object, and a map as a `Map` or an object. */
export type RowValue =
  Value | readonly RowValue[] | ReadonlyMap<Value, RowValue> | { readonly [field: string]: RowValue | undefined };

function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** SQL for a value of `rows`, which is still to be cast to its type. `path` names it in an error. */
export function rowValue(value: unknown, type: DeclaredTree, path: string): string {
  const inner = (part: unknown, own: DeclaredTree, place = path): string =>
    own.kind === "scalar" ? cast(literal(part as Value), duckdbScalar(own.name)) : rowValue(part, own, place);
  if (type.kind === "list" && Array.isArray(value))
    return `[${value.map((item) => inner(item, type.item)).join(", ")}]`;
  if (type.kind === "map" && (value instanceof Map || isRecord(value))) {
    const entries = value instanceof Map ? [...value] : Object.entries(value);
    return `MAP {${entries.map(([key, item]) => `${inner(key, type.key)}: ${inner(item, type.value)}`).join(", ")}}`;
  }
  if (type.kind !== "struct" || !isRecord(value)) return literal(value as Value);
  const stray = Object.keys(value).find((key) => !type.fields.some(({ name }) => name === key));
  if (stray !== undefined) throw new JobError(`${path} is given a field "${stray}", which its type does not have`);
  const values = type.fields.map(({ name, type: own }) => {
    const given = Object.hasOwn(value, name) ? value[name] : undefined;
    if (given === undefined && !own.nullable) throw new JobError(`${path} is given no field "${name}"`);
    return inner(given ?? null, own, `${path}.${name}`);
  });
  return structOf(type.fields, values);
}
