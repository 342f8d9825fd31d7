import { JobError } from "../base/errors.js";
import { join } from "../plan/builders.js";
import { conjunctsOf } from "../plan/conditions.js";
import {
  type Assignment,
  type Attribute,
  aliasOf,
  type Expression,
  idsOf,
  newAttribute,
  operandsOf,
  operator,
  passThrough,
  ref,
} from "../plan/expression.js";
import { readsAny } from "../plan/expression-tree.js";
import type { Sides } from "../plan/logical.js";
import type { NodeOf } from "../plan/unresolved.js";
import { exactCommonType } from "../sql/common-type.js";
import { findColumn, repeatedName, requireColumn } from "../sql/schema.js";
import type { BindContext } from "./context.js";
import { commonType, convertExactly } from "./conversion.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { withFields, withoutFields } from "./field-paths.js";
import { aliased, projected, type Relation } from "./relation.js";

const FLOAT = /^(FLOAT|DOUBLE)$/;

/** The result has the left columns, then the right ones. A key that has one name on both sides appears once. */
export async function bindJoin(
  left: Relation,
  right: Relation,
  node: NodeOf<"join">,
  context: BindContext,
): Promise<Relation> {
  const withKeys = (side: Relation, at: 0 | 1): Promise<Relation> =>
    withFields(
      side,
      node.keys.map((pair) => pair[at]),
      context,
    );
  const joined = await joinByColumns(await withKeys(left, 0), await withKeys(right, 1), node, context);
  return withoutFields(joined, node.keys.flat(), left, right);
}

async function joinByColumns(
  left: Relation,
  given: Relation,
  node: NodeOf<"join">,
  context: BindContext,
): Promise<Relation> {
  const { type, broadcast } = node;
  if (type === "full" && (node.keys.length === 0 || broadcast))
    throw new JobError("a full join needs keys, and cannot be broadcast");
  if (type === "right" && broadcast) throw new JobError("a right join cannot broadcast its right side");
  if (node.asOf && ((type !== "inner" && type !== "left") || node.condition))
    throw new JobError("an as-of join is inner or left, and has no further condition");
  const right = aliased(given);
  const keys = node.keys.map(([a, b]) => ({
    left: requireColumn(left.columns, a),
    right: requireColumn(right.columns, b),
  }));
  const shared = keys.filter((key) => findColumn([key.left], key.right.name));
  const fromRight = right.columns.filter((column) => !shared.some((key) => key.right === column));

  const onlyFilters = type === "semi" || type === "anti";
  const clash = repeatedName([...left.columns, ...fromRight]);
  if (clash !== undefined && (!onlyFilters || node.condition))
    throw new JobError(`both sides have a column "${clash}". Rename or drop one before the join`);
  const scope = new DatasetScope(byName([...left.columns, ...fromRight]), context);
  const conditions: Expression[] = [];
  for (const key of keys) conditions.push(...(await equalKeys(key, context)));
  if (node.condition) conditions.push(...conjunctsOf(await scope.condition(node.condition)));
  const asOf = node.asOf && (await scope.condition(node.asOf));
  if (asOf && !isInequality(asOf, { left, right }))
    throw new JobError("asOf must compare the left side with the right, by one of <, <=, > and >=");

  const plan =
    type === "right"
      ? join("left", right.plan, left.plan, conditions, { broadcast })
      : join(type, left.plan, right.plan, conditions, { broadcast, asOf });
  const source = type === "full" ? undefined : type === "right" ? right.source : left.source;
  if (onlyFilters) return { plan, columns: left.columns, source };
  const fromLeft: Assignment[] = [];
  for (const column of left.columns) {
    const key = shared.find((candidate) => candidate.left === column);
    if (key && type === "full") fromLeft.push(await eitherKey(key, context));
    else fromLeft.push(key && type === "right" ? aliasOf(key.right, column.name) : passThrough(column));
  }
  return projected({ plan, columns: [], source }, [...fromLeft, ...fromRight.map(passThrough)]);
}

async function equalKeys({ left, right }: Sides<Attribute>, { types }: BindContext): Promise<Expression[]> {
  const equal = operator("=", ref(left), ref(right));
  if (left.type === right.type) return [equal];
  const compared = await types.typeOf(operator("COALESCE", ref(left), ref(right))).catch((cause) => {
    const sides = `"${left.name}" is ${left.type} and "${right.name}" is ${right.type}`;
    throw new JobError(`the keys cannot be compared: ${sides}. Cast one of them first`, { cause });
  });
  const [float, other] = FLOAT.test(left.type) ? [left, right] : [right, left];
  if (!FLOAT.test(float.type) || FLOAT.test(other.type) || exactCommonType(compared, other.type) === compared)
    return [equal];
  // They are compared as floats, in which neighbouring long numbers are one.
  return [equal, operator("=", { kind: "cast", input: ref(float), type: other.type, orNull: true }, ref(other))];
}

async function eitherKey({ left, right }: Sides<Attribute>, { types }: BindContext): Promise<Assignment> {
  const type = await commonType([left.type, right.type], types);
  const expression = operator("COALESCE", convertExactly(left, type), convertExactly(right, type));
  return { attribute: newAttribute({ name: left.name, type }), expression };
}

export function isInequality(condition: Expression, { left, right }: Sides<Pick<Relation, "plan">>): boolean {
  const sides = (operandsOf(condition, "<", "<=", ">", ">=") ?? []).map((operand) =>
    [left, right].map(({ plan }) => readsAny(operand, idsOf(plan.output))).join(),
  );
  return sides.sort().join(" ") === "false,true true,false";
}
