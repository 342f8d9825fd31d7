import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { extend } from "../plan/builders.js";
import {
  type AggregateCall,
  type Assignment,
  type Attribute,
  attributeOf,
  call,
  castTo,
  type Expression,
  integer,
  newAttribute,
  passThrough,
  ref,
  uniqueAttributes,
} from "../plan/expression.js";
import { isConstant } from "../plan/expression-properties.js";
import { fingerprint } from "../plan/expression-text.js";
import { replace } from "../plan/expression-tree.js";
import type { LogicalPlan } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";
import type { BindContext } from "./context.js";
import { assign } from "./relation.js";

/** DuckDB's GROUPING() has a bit for each. */
const MOST_KEYS_IN_SETS = 62;

/** Collects the keys of a GROUP BY, and the aggregates that are found in the expressions over it. */
export class Grouping {
  private readonly keys = new Map<string, Assignment>();
  private readonly calls = new Map<string, Assignment<AggregateCall>>();
  private sets?: { readonly sets: readonly (readonly Attribute[])[]; readonly id: Attribute };

  constructor(private readonly context: BindContext) {}

  get hasAggregates(): boolean {
    return this.calls.size > 0;
  }

  /** Whether this is the column of one of its aggregates. */
  gives(id: number): boolean {
    return [...this.calls.values()].some(({ attribute }) => attribute.id === id);
  }

  /** All that is evaluated on the rows before they are grouped. */
  get expressions(): Expression[] {
    return [...this.keys.values(), ...this.calls.values()].map(({ expression }) => expression);
  }

  /** Each of `sets` lists positions in `keys`. Gives the columns that hold the keys. */
  async groupBy(keys: readonly Expression[], sets: readonly (readonly number[])[] = []): Promise<Attribute[]> {
    const columns: Attribute[] = [];
    for (const key of keys) {
      const column = attributeOf(key);
      // In grouping sets a key becomes null, while the aggregates still read its values.
      const own =
        this.keys.get(fingerprint(key)) ??
        (column && sets.length <= 1 ? passThrough(column) : await assign(column?.name ?? "key", key, this.context));
      this.keys.set(fingerprint(key), own);
      columns.push(own.attribute);
    }
    if (sets.length > 1) {
      if (this.keys.size > MOST_KEYS_IN_SETS) throw new JobError(`grouping sets can have ${MOST_KEYS_IN_SETS} keys`);
      this.sets = {
        sets: sets.map((set) => uniqueAttributes(set.map((at) => assertDefined(columns[at])))),
        id: newAttribute({ name: "grouping_id", type: "BIGINT" }),
      };
    }
    return columns;
  }

  async aggregate(found: AggregateCall): Promise<Expression> {
    const assignment = this.calls.get(fingerprint(found)) ?? (await assign(found.name, found, this.context));
    this.calls.set(fingerprint(found), assignment);
    return ref(assignment.attribute);
  }

  /** `GROUPING(a, b)`: a bit for each of these keys that a row's set lacks. */
  grouping(keys: readonly Expression[]): Expression {
    const all = [...this.keys.keys()];
    const bits = keys.map((key, at) => {
      const position = all.indexOf(fingerprint(key));
      if (position < 0) throw new JobError("grouping() takes only keys of the grouping");
      if (!this.sets) return castTo(integer(0), "BIGINT");
      const bit = call("&", call(">>", ref(this.sets.id), integer(all.length - 1 - position)), integer(1));
      return call("<<", bit, integer(keys.length - 1 - at));
    });
    return bits.reduce((sum, bit) => call("|", sum, bit));
  }

  /** The same expression over the groups: wherever it repeats a key, it reads the key's column. */
  overGroups(expression: Expression): Expression {
    if (this.keys.size === 0) return expression;
    return replace(expression, (found) => {
      // A constant inside another expression, as in `round(x, 2)`, has nothing to do with a key of that value.
      const key = found !== expression && isConstant(found) ? undefined : this.keys.get(fingerprint(found));
      return key && ref(key.attribute);
    });
  }

  plan(input: LogicalPlan): LogicalPlan {
    const keys = [...this.keys.values()];
    return planOf({
      kind: "aggregate",
      input: extend(input, keys),
      keys: keys.map(({ attribute }) => attribute),
      assignments: [...this.calls.values()],
      groupingSets: this.sets,
    });
  }
}
