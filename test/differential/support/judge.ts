import { difference } from "./compare.js";
import type { Answer } from "./reference.js";
import type { Question } from "./routes.js";
import type { World } from "./world.js";

export interface Case extends Omit<Question, "expected"> {
  /** How a job would ask it, if not by the query. */
  readonly code?: string;
  /** Shoal may refuse it, with a message that matches. */
  readonly refusal?: RegExp;
  /** Cases that it is made of. The smallest that fails is reported. */
  readonly parts: readonly Case[];
}

export interface Verdict {
  readonly outcome: "agreed" | "refused" | "depends on order" | "agreed with the optimizer off" | "failed";
  readonly fault?: string;
}

const OTHER_ORDERS = 24;

/** Shoal may differ from DuckDB only where DuckDB differs from itself. */
export async function judge(asked: Case & Question, result: Answer | Error, world: World): Promise<Verdict> {
  const { query, expected, refusal } = asked;
  const failed = result instanceof Error;
  if (failed && refusal?.test(result.message)) return { outcome: "refused" };
  const fault = failed
    ? `it failed: ${(result.name === "JobError" ? result.message : result.stack).slice(0, 700)}`
    : difference(expected, result, asked);
  if (fault === undefined) return { outcome: "agreed" };

  // Such as the least of 0 and -0. An error has this excuse only if DuckDB too fails in some order.
  for (let order = 0; order < OTHER_ORDERS; order++) {
    const other = await world.inOtherOrder(query, order);
    if (other ? !failed && difference(expected, other, asked) : failed) return { outcome: "depends on order" };
  }
  const plain = !failed && (await world.withoutOptimizer(query));
  if (plain && !difference(plain, result, asked)) return { outcome: "agreed with the optimizer off" };
  return { outcome: "failed", fault };
}
