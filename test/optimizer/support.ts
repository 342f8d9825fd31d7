import { type Dataset, query, range, sql } from "shoal";
import { Binder } from "../../dist/lib/binder/binder.js";
import { Dataset as DatasetClass } from "../../dist/lib/dataset/dataset.js";
import type { Rule } from "../../dist/lib/optimizer/rule.js";
import { mergeProjections } from "../../dist/lib/optimizer/rules/merge-projections.js";
import { pruneColumns } from "../../dist/lib/optimizer/rules/prune-columns.js";
import { pick } from "../../dist/lib/plan/builders.js";
import { printLogicalPlan } from "../../dist/lib/plan/printer.js";
import type { Plans } from "../../dist/lib/plan/traversal.js";
import { validate } from "../../dist/lib/plan/validation.js";
import { withDatabase } from "../../dist/lib/sql/database.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newLake } from "../support/lake.js";
import { raw } from "../support/raw-sql.js";

export const TIDY = [pruneColumns, mergeProjections];

/** A lake with the tables `a` (1,000 rows), `b` (100) and `c` (10), and the plans of queries over them. */
export async function newPlanner() {
  const lake = newLake();
  await lake.write([
    range("i", 1000).select({ ak: sql`i % 100`, x: sql`i`, s: sql`i::VARCHAR`, f: sql`i / 2` }).writeTable("a"),
    range("bk", 100).withColumns({ y: sql`bk % 10` }).writeTable("b"),
    range("ck", 10).withColumns({ z: sql`ck::INTEGER` }).writeTable("c"),
  ]);
  const stores = await Stores.open(lake.location);

  /** The plan as text once it is bound, and after each rule. */
  const plansOf = (rows: Dataset | string, rules: readonly Rule[]) =>
    withDatabase({ memoryBytes: 2 ** 30, keepWarm: true }, async (database) => {
      const binder = new Binder([], {}, { stores, database });
      const dataset = typeof rows === "string" ? query(raw(rows)) : rows;
      const { plan, columns } = await binder.bind(DatasetClass.nodeOf(dataset, "rows"));
      let plans: Plans = [pick(plan, columns)];
      const texts = [printLogicalPlan(plans)];
      for (const rule of rules) {
        plans = await rule.apply(plans, binder.context.types);
        validate(plans, rule.name);
        texts.push(printLogicalPlan(plans));
      }
      return texts;
    });

  return {
    lake,
    plan: async (rows: Dataset | string) => (await plansOf(rows, TIDY)).at(-1),
    /** Gives, for a query, its plan before and after `rule`. The `earlier` rules are applied first. */
    rewriter:
      (rule: Rule, earlier: readonly Rule[] = TIDY) =>
      async (rows: Dataset | string) => {
        const [before, after] = (await plansOf(rows, [...earlier, rule])).slice(-2);
        return `${before}\n${before === after ? "-- is not rewritten" : `-- becomes\n${after}`}`;
      },
  };
}
