import { desc, sql, z } from "../../../index.js";
import { defineClassifier } from "../method.js";
import { nearest } from "../neighbours/nearest.js";

/** Exact k nearest neighbours. A tied vote goes to the class with the nearest member. */
export const knn = defineClassifier({
  name: "knn",
  options: { k: z.number().int().min(1).max(500).default(1).describe("how many neighbours vote") },
  classify: (training, test, { k }) =>
    nearest(test, training, k)
      .window({ partitionBy: ["trial", "row", "label"] }, { votes: sql`count(*)` })
      .window({ partitionBy: ["trial", "row"], orderBy: [desc("votes"), "rank"] }, { standing: sql`row_number()` })
      .where(sql`standing = 1`)
      .select("trial", "row", { predicted: "label" }),
});
