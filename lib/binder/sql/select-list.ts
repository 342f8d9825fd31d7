import {
  type Assignment,
  type Attribute,
  attributeOf,
  type Expression,
  idsOf,
  passThrough,
} from "../../plan/expression.js";
import { fingerprint } from "../../plan/expression-text.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { assign } from "../relation.js";
import type { Environment } from "./scope.js";

/** The last projection of a SELECT: its columns, and then any that only its modifiers read. */
export class SelectList {
  readonly assignments: Assignment[] = [];
  private readonly unused: Set<number>;

  constructor(
    input: LogicalPlan,
    private readonly environment: Environment,
  ) {
    this.unused = idsOf(input.output);
  }

  async add(name: string, expression: Expression): Promise<Attribute> {
    const same = attributeOf(expression);
    const assignment =
      same?.name === name && this.unused.delete(same.id)
        ? passThrough(same)
        : await assign(name, expression, this.environment);
    this.assignments.push(assignment);
    return assignment.attribute;
  }

  async findOrAdd(expression: Expression): Promise<Attribute> {
    const same = this.assignments.find((one) => fingerprint(one.expression) === fingerprint(expression));
    return same?.attribute ?? this.add(attributeOf(expression)?.name ?? "key", expression);
  }
}
